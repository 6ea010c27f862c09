declare module 'virtual:script-typings' {
  /** Declaration files by path, which the build generates from the script API. */
  const typings: Readonly<Record<string, string>>;
  export default typings;
}
