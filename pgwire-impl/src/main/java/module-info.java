import org.jspecify.annotations.NullMarked;

/**
 * The implementation of pgwire. Users see none of it: {@code io.pgwire.Pg} finds it as a service.
 */
@NullMarked
@SuppressWarnings("module") // the optional modules are built after this one
module io.pgwire.impl {
  requires io.pgwire;
  requires com.ongres.stringprep;
  requires jdk.net;
  requires static java.security.jgss;
  requires static jdk.jfr;

  exports io.pgwire.impl.cache to
      io.pgwire.changes;
  exports io.pgwire.impl.client to
      io.pgwire.changes;
  exports io.pgwire.impl.engine to
      io.pgwire.changes;
  exports io.pgwire.impl.observe to
      io.pgwire.changes,
      io.pgwire.opentelemetry,
      pgwire.spring.boot;
  exports io.pgwire.impl.pool to
      pgwire.spring.boot;
  exports io.pgwire.impl.protocol to
      io.pgwire.changes;
  exports io.pgwire.impl.query to
      io.pgwire.changes;
  exports io.pgwire.impl.row to
      io.pgwire.changes;
  exports io.pgwire.impl.sql to
      io.pgwire.opentelemetry,
      pgwire.spring.boot;
  exports io.pgwire.impl.startup to
      io.pgwire.changes;
  exports io.pgwire.impl.transport to
      io.pgwire.changes;
  exports io.pgwire.impl.types to
      io.pgwire.changes;

  provides io.pgwire.spi.Driver with
      io.pgwire.impl.PgwireDriver;
}
