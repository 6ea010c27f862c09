// Every test needs the kernels. The rest is built by the tests that need it: see built.ts.
export default async function setup() {
  await import('../../scripts/build-kernels.ts');
}
