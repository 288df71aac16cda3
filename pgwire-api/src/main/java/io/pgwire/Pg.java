package io.pgwire;

import io.pgwire.spi.Driver;
import java.util.ServiceLoader;

/**
 * The entry point.
 *
 * {@snippet :
 * try (PgPool db = Pg.pool("postgresql://app@localhost/shop")) {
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

  /**
   * Opens a pool from a connection string, as {@link PgConfig#parse} reads it.
   *
   * @throws PgException if the string is invalid or the first connection cannot be opened
   */
  public static PgPool pool(String connectionString) {
    return pool(PgConfig.parse(connectionString));
  }

  /**
   * Opens a pool.
   *
   * @throws PgException if the first connection cannot be opened
   */
  public static PgPool pool(PgConfig config) {
    return driver().pool(config);
  }

  private static Driver driver() {

    for (Driver driver : ServiceLoader.load(Driver.class, Pg.class.getClassLoader())) {
      return driver;
    }
    throw new IllegalStateException(
        "pgwire's implementation is missing; add io.pgwire:pgwire-impl to the class path or the"
            + " module path");
  }
}
