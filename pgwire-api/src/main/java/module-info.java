import org.jspecify.annotations.NullMarked;

/** The public API of pgwire, a PostgreSQL client. Start at {@link io.pgwire.Pg}. */
@NullMarked
@SuppressWarnings("module") // the implementation is built after this module
module io.pgwire {
  requires transitive org.jspecify;

  exports io.pgwire;
  exports io.pgwire.config to
      io.pgwire.changes,
      io.pgwire.impl,
      pgwire.spring.boot;
  exports io.pgwire.spi to
      io.pgwire.changes,
      io.pgwire.impl;

  uses io.pgwire.spi.Driver;
}
