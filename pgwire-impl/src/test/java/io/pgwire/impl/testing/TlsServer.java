package io.pgwire.impl.testing;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.fixtures.Identity;
import io.pgwire.fixtures.PgServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * The one server with TLS that tests share, and must not change. The role {@code tls_only} gets in
 * only with TLS, {@code plain_only} only without, {@code holder} by a client certificate, {@code
 * tls_password} with TLS and a password, and {@code postgres} in any way.
 */
public final class TlsServer {
  public static final Identity ROOT = Identity.authority("test root");
  public static final Identity IDENTITY = ROOT.issue("server", "db.test", "127.0.0.1");
  public static final PgServer SERVER = start();

  private TlsServer() {}

  private static PgServer start() {
    PgServer server =
        IDENTITY
            .serve(PgServer.builder())
            .file("root.crt", ROOT.certificatePem())
            .setting("ssl_ca_file", "root.crt")
            .hba(
                "local all postgres trust",
                "host all postgres all trust",
                "hostssl all tls_only all trust",
                "hostnossl all plain_only all trust",
                "hostssl all tls_password all md5",
                "hostssl all holder all cert")
            .start();
    server.execute(
        """
        create user tls_only;
        create user plain_only;
        create user holder;
        create user tls_password password 'secret';
        """);
    return server;
  }

  /**
   * Returns options in keyword form that dial this server, whatever {@code host} is then set to.
   */
  public static String options(String more) {
    return "hostaddr=127.0.0.1 port=" + SERVER.port() + " user=postgres dbname=postgres " + more;
  }

  /** Connects and returns the session's TLS version, or "plain". */
  public static String protocol(String more) {
    return protocol(PgConfig.parse(options(more)));
  }

  public static String protocol(PgConfig config) {
    try (PgConnection db = Pg.connect(config)) {
      return db.sql(
              "select coalesce(version, 'plain') from pg_stat_ssl where pid = pg_backend_pid()")
          .as(String.class)
          .one();
    }
  }

  /** Writes the parts to a file, and returns its path. */
  public static Path write(Path file, byte[]... parts) {
    try (var out = Files.newOutputStream(file)) {
      for (byte[] part : parts) {
        out.write(part);
      }
      return file;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
