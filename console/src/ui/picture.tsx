import { useEffect, useState, type CSSProperties } from 'react';
import { fetchBlob } from '../api/http';

interface Fetched {
  path: string;
  url?: string;
  error?: string;
}

/** An image element cannot send the token, so the picture is fetched and shown from memory. */
export function Picture({ path, alt, style }: { path: string; alt: string; style?: CSSProperties }) {
  const [last, setLast] = useState<Fetched>();
  useEffect(() => {
    const abort = new AbortController();
    let url: string | undefined;
    fetchBlob(path, abort.signal).then(
      (blob) => !abort.signal.aborted && setLast({ path, url: (url = URL.createObjectURL(blob)) }),
      (error: Error) => !abort.signal.aborted && setLast({ path, error: error.message }),
    );
    return () => {
      abort.abort();
      if (url) URL.revokeObjectURL(url);
      setLast(undefined);
    };
  }, [path]);

  const { url, error } = last?.path === path ? last : ({} as Partial<Fetched>);
  if (url)
    return (
      <img
        className="picture"
        src={url}
        alt={alt}
        style={style}
        onError={() => setLast({ path, error: 'The browser cannot show this image.' })}
      />
    );
  return (
    <div className="picture absent" role="img" aria-label={error ?? alt} aria-busy={!error} title={error}>
      {error}
    </div>
  );
}
