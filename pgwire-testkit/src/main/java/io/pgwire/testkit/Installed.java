package io.pgwire.testkit;

import java.nio.file.Files;
import java.nio.file.Path;
import org.opentest4j.TestAbortedException;

/**
 * Programs from Debian packages. A test that asks for a missing one is skipped, or fails if the
 * system property {@code pgwire.installed} is {@code require}, as it is in CI.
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

  public static Path pgbouncer() {
    return program("pgbouncer", "/usr/sbin/pgbouncer");
  }

  /** Returns the path of a program that a package installs. */
  public static Path program(String debianPackage, String path) {
    Path program = Path.of(path);
    if (Files.isExecutable(program)) {
      return program;
    }
    String problem = path + " is missing; install the Debian package " + debianPackage;
    throw "require".equals(System.getProperty("pgwire.installed"))
        ? new IllegalStateException(problem)
        : new TestAbortedException(problem);
  }
}
