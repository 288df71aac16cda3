package io.pgwire.testkit;

import static java.util.Objects.requireNonNull;

import java.nio.file.Files;
import java.nio.file.Path;
import org.opentest4j.TestAbortedException;

/**
 * Programs from Debian packages, and those that {@code .ci/install} builds or fetches. A test that
 * asks for a missing one is skipped, or fails if the system property {@code pgwire.installed} is
 * {@code require}, as it is in CI.
 *
 * <p>Ask in a test or in {@code @BeforeEach}: Maven does not count a skip in {@code @BeforeAll}.
 */
public final class Installed {
  private Installed() {}

  /**
   * Returns the {@code bin} directory of a PostgreSQL that, unlike the embedded one, has GSSAPI.
   */
  public static Path postgres15() {
    Path bin = Path.of("/usr/lib/postgresql/15/bin");
    program("postgresql-15", bin.resolve("postgres").toString());
    return bin;
  }

  /** Returns Debian 12's PgBouncer, which is too old to track prepared statements. */
  public static Path pgbouncer() {
    return program("pgbouncer", "/usr/sbin/pgbouncer");
  }

  /** Returns a PgBouncer that tracks prepared statements. */
  public static Path newPgbouncer() {
    return tool("pgbouncer");
  }

  /** Returns the {@code bin} directory of a PostgreSQL that has pgvector and PostGIS. */
  public static Path postgresWithExtensions() {
    return requireNonNull(tool("postgres/bin/postgres").getParent());
  }

  private static Path tool(String name) {
    Path home = Path.of(System.getenv().getOrDefault("PGWIRE_TOOLS", "/opt/pgwire-ci"));
    return require(home.resolve(name), "run .ci/install");
  }

  /** Returns the path of a program that a package installs. */
  public static Path program(String debianPackage, String path) {
    return require(Path.of(path), "install the Debian package " + debianPackage);
  }

  private static Path require(Path program, String cure) {
    if (Files.isExecutable(program)) {
      return program;
    }
    String problem = program + " is missing; " + cure;
    throw "require".equals(System.getProperty("pgwire.installed"))
        ? new IllegalStateException(problem)
        : new TestAbortedException(problem);
  }
}
