import org.jspecify.annotations.NullMarked;

/** The implementation of pgwire. It exports nothing: {@code io.pgwire.Pg} finds it as a service. */
@NullMarked
module io.pgwire.impl {
  requires io.pgwire;
  requires com.ongres.stringprep;
  requires jdk.net;
  requires static java.security.jgss;
  requires static jdk.jfr;

  provides io.pgwire.spi.Driver with
      io.pgwire.impl.PgwireDriver;
}
