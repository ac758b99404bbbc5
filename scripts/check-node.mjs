// Stops an older Node, which would fail later with a stack trace. npm only warns of `engines`.
const OLDEST = 26;

if (Number.parseInt(process.versions.node, 10) < OLDEST) {
  console.error(`warmcrawl needs Node ${OLDEST} or later, and this is ${process.version}: get it from nodejs.org.`);
  process.exit(1);
}
