package io.pgwire;

import static java.nio.charset.StandardCharsets.UTF_8;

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
   * @throws PgException if the string is invalid or the first connection cannot be opened, unless
   *     {@code pool_connect=lazy}
   */
  public static PgPool pool(String connectionString) {
    return pool(PgConfig.parse(connectionString));
  }

  /**
   * Opens a pool.
   *
   * @throws PgException if the first connection cannot be opened, unless {@code pool_connect=lazy}
   */
  public static PgPool pool(PgConfig config) {
    return driver().pool(config);
  }

  /**
   * Quotes a name, so that it can stand in SQL where a parameter cannot. Whatever the text, the
   * result is exactly one identifier, in the given case. Still check that a user may see what it
   * names.
   *
   * {@snippet :
   * db.sql("select * from users order by " + Pg.identifier(sortColumn)).list();
   * }
   *
   * @throws PgException if the name is empty, has a NUL, or is over 63 bytes, which the server
   *     would cut
   */
  public static String identifier(String name) {
    if (name.isEmpty()
        || name.indexOf(0) >= 0
        || !UTF_8.newEncoder().canEncode(name)
        || name.getBytes(UTF_8).length > 63) {
      throw new PgException(
          "42602", "an identifier must have 1 to 63 bytes of valid Unicode, and no NUL");
    }
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  private static Driver driver() {
    for (Driver driver : ServiceLoader.load(Driver.class, Pg.class.getClassLoader())) {
      return driver;
    }
    throw new IllegalStateException(
        "pgwire's implementation was not found; put io.pgwire:pgwire-impl on the class path or the"
            + " module path, give jlink --add-modules io.pgwire.impl, and keep META-INF/services in a"
            + " shaded jar");
  }
}
