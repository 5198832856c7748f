/* The package's entry point. Its declarations are the only ones that ship, so they name no type from elsewhere. */
import { DEFAULT_ADDRESS, launch } from './cli/launch.js';
import { settingsFromEnvironment } from './settings.js';

export interface ServeOptions {
  /** Folders or files to import first, in this order. */
  paths?: readonly string[];
  /** The study to import into. Default: the name of the folder. */
  dataset?: string;
  /** Further folders that links and API paths may lead into. */
  allow?: readonly string[];
  /** Follow the symbolic links in `paths` wherever they lead. */
  followSymlinks?: boolean;
  /** Holds the catalog and caches. Default: `SLIDEBAG_HOME`, or else `~/.slidebag`. */
  home?: string;
  /** Puts the catalog in PostgreSQL. Default: `SLIDEBAG_DATABASE_URL`. */
  databaseUrl?: string;
  /** Default: 127.0.0.1. */
  host?: string;
  /** Default: 4000. 0 takes any free one. */
  port?: number;
}

export interface Server {
  /** Such as `http://127.0.0.1:4000`. Queries go to `${url}/graphql`. */
  readonly url: string;
  /** Stops listening, and ends the service's threads and child processes. */
  close(): Promise<void>;
}

/**
 * Imports the paths and serves the catalog, as `slidebag serve` does.
 * It rejects with an `Error` whose `code` is one of the API's, such as `NOTHING_FOUND`.
 */
export async function serve(options: ServeOptions = {}): Promise<Server> {
  const { env } = process;
  const settings = settingsFromEnvironment({
    ...env,
    SLIDEBAG_HOME: options.home ?? env.SLIDEBAG_HOME,
    SLIDEBAG_DATABASE_URL: options.databaseUrl ?? env.SLIDEBAG_DATABASE_URL,
  });
  const server = await launch(settings, {
    paths: [...(options.paths ?? [])],
    dataset: options.dataset,
    allow: [...(options.allow ?? [])],
    followSymlinks: options.followSymlinks,
    host: options.host ?? DEFAULT_ADDRESS.host,
    port: options.port ?? DEFAULT_ADDRESS.port,
    onImport: ({ error }) => error && process.emitWarning(error.message, 'SlidebagWarning', error.code),
  });
  let closed: Promise<void> | undefined;
  return { url: server.url, close: () => (closed ??= server.close()) };
}
