declare const HANKEL_BUILD: string | undefined;

/** A hash of the sources, which the bundlers fill in. Undefined when running from source. */
export const buildIdentity = typeof HANKEL_BUILD === 'undefined' ? undefined : HANKEL_BUILD;
