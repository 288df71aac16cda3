module shop {
  requires io.pgwire;
  requires io.pgwire.changes;
  requires io.pgwire.opentelemetry;

  opens shop to
      io.pgwire.impl;
}
