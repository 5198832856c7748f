/** The binary routes. With `:id` as the id, each is also the pattern of its route. */
export const PATHS = {
  bag: (id: string): string => `/v1/bags/${id}`,
  joinedBag: (level: 'PATIENT' | 'SPECIMEN', id: string): string => `/v1/${level.toLowerCase()}s/${id}/bag`,
  joined: '/v1/joined',
  embed: (encoder: string): string => `/v1/encoders/${encoder}/embed`,
  export: '/v1/export',
  patches: (id: string): string => `/v1/patches/${id}`,
  patch: (id: string, index: number | string): string => `/v1/patches/${id}/${index}`,
};
