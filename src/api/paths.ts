/** The binary routes. With `:id` as the id, each is also the pattern of its route. */
export const PATHS = {
  bag: (id: string): string => `/v1/bags/${id}`,
  joinedBag: (level: 'PATIENT' | 'SPECIMEN', id: string): string => `/v1/${level.toLowerCase()}s/${id}/bag`,
  joined: '/v1/joined',
  plans: '/v1/plans',
  embed: (encoder: string): string => `/v1/encoders/${encoder}/embed`,
  export: '/v1/export',
  upload: '/v1/bags',
  uploadScores: '/v1/scores',
  thumbnail: (slideId: string): string => `/v1/slides/${slideId}/thumbnail`,
  region: (slideId: string): string => `/v1/slides/${slideId}/region`,
  deepZoom: (slideId: string): string => `/v1/slides/${slideId}.dzi`,
  tile: (slideId: string, level: string, name: string): string =>
    `/v1/slides/${slideId}_files/${level}/${name}`,
  scores: (id: string): string => `/v1/scores/${id}`,
  heatmap: (id: string): string => `/v1/scores/${id}/heatmap`,
  places: (bagId: string): string => `/v1/places/${bagId}`,
  annotations: (slideId: string): string => `/v1/slides/${slideId}/annotations`,
  coverage: (id: string): string => `/v1/coverage/${id}`,
  patches: (id: string): string => `/v1/patches/${id}`,
  patch: (id: string, index: number | string): string => `/v1/patches/${id}/${index}`,
};
