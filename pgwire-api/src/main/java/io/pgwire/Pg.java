package io.pgwire;

import io.pgwire.spi.Driver;
import java.util.ServiceLoader;

/**
 * The entry point.
 *
 * {@snippet :
 * try (PgConnection db = Pg.connect("postgresql://app@localhost/shop")) {
 *   long users = db.sql("select count(*) from users").as(Long.class).one();
 * }
 * }
 */
public final class Pg {
  private Pg() {}

  /**
   * Opens a connection from a connection string, as {@link PgConfig#parse} reads it.
   *
   * @throws PgException if the string is invalid, no server answers or the login is refused
   */
  public static PgConnection connect(String connectionString) {
    return connect(PgConfig.parse(connectionString));
  }

  /**
   * Opens a connection.
   *
   * @throws PgException if no server answers or the login is refused
   */
  public static PgConnection connect(PgConfig config) {
    return driver().connect(config);
  }

  private static Driver driver() {
    return ServiceLoader.load(Driver.class, Pg.class.getClassLoader())
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "pgwire's implementation is missing; add io.pgwire:pgwire-impl to the class"
                        + " path or the module path"));
  }
}
