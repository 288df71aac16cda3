package io.pgwire.test;

import static java.util.Objects.requireNonNull;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import java.lang.reflect.Constructor;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ExtensionContext.Namespace;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolutionException;
import org.junit.jupiter.api.extension.ParameterResolver;

/**
 * Gives each test a fresh copy of a database that was migrated once. A test, its constructor and
 * its {@code @BeforeEach} and {@code @AfterEach} methods share that copy, through a parameter of
 * type {@link PgPool}, {@link Queryable} or {@link PgConfig}. It is dropped when the test ends.
 *
 * {@snippet :
 * @RegisterExtension
 * static final TestDatabase DATABASE = TestDatabase.fromSql("db/migration");
 *
 * @Test
 * void findsAnOrder(PgPool db) {}
 * }
 *
 * <p>An instance is immutable, and any number of test classes and parallel tests may share one.
 */
public final class TestDatabase implements ParameterResolver {
  private static final Namespace NAMESPACE = Namespace.create(TestDatabase.class);

  /** Sets up the database of which each test gets a copy. */
  @FunctionalInterface
  public interface Migration {
    /**
     * Migrates the empty database.
     *
     * @param url a JDBC URL with the login, which both pgjdbc and pgwire take
     */
    void run(String url) throws Exception;
  }

  private final Template.Key key;
  private final Consumer<PgConfig.Builder> settings;

  private TestDatabase(Template.Key key, Consumer<PgConfig.Builder> settings) {
    this.key = key;
    this.settings = settings;
  }

  /**
   * Migrates with files of SQL. With no location the database is empty.
   *
   * @param locations each a file, or a folder whose {@code .sql} files run in the order of their
   *     versions, as in {@code V2__a.sql}, {@code V10__b.sql}; on the class path, or else in the
   *     file system
   */
  public static TestDatabase fromSql(String... locations) {
    return migratedBy(new SqlFiles(List.of(locations)));
  }

  /** Migrates with your own code, such as a call of Flyway. */
  public static TestDatabase migratedBy(Migration migration) {
    return new TestDatabase(
        new Template.Key(TestServer.DEFAULT, requireNonNull(migration, "migration")),
        builder -> {});
  }

  /**
   * Uses a server of your own, where the role may create databases. The default is the one that the
   * system property {@code pgwire.test.url} names, and otherwise an embedded one.
   */
  public TestDatabase server(String url) {
    if (url.isBlank()) {
      throw new IllegalArgumentException("the URL of the test server is empty");
    }
    return server(new TestServer.Url(url));
  }

  /**
   * Like {@link #server(String)}, for a server such as a container's, which is started when a test
   * first needs it.
   */
  public TestDatabase server(Supplier<PgConfig> server) {
    return new TestDatabase(
        new Template.Key(requireNonNull(server, "server"), key.migration()), settings);
  }

  /** Configures each test's pool, as with the application's codecs and JSON hook. */
  public TestDatabase configure(Consumer<PgConfig.Builder> more) {
    return new TestDatabase(key, settings.andThen(more));
  }

  /**
   * Makes a copy that lasts until the JVM ends, for a Spring context or whatever else outlives a
   * test.
   *
   * @return a JDBC URL with the login, which both pgjdbc and pgwire take
   */
  public String create() {
    return TestServer.jdbcUrl(Template.open(key).copy());
  }

  @Override
  public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
    Class<?> type = parameter.getParameter().getType();
    return type == PgPool.class || type == Queryable.class || type == PgConfig.class;
  }

  @Override
  public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
    if (parameter.getDeclaringExecutable() instanceof Constructor
        && context.getTestMethod().isEmpty()) {
      throw new ParameterResolutionException(
          "all tests would share this constructor's database; take the parameter in a @BeforeEach method, or use JUnit 5.12 or later with an instance for each test");
    }
    Template template =
        context
            .getRoot()
            .getStore(NAMESPACE)
            .getOrComputeIfAbsent(key, same -> new Run(Template.open(key)), Run.class)
            .template;
    // A store also sees its parent's values, so the key keeps a test from its class's copy.
    Copy copy =
        context
            .getStore(NAMESPACE)
            .getOrComputeIfAbsent(
                List.of(this, context.getUniqueId()),
                same -> new Copy(template, settings),
                Copy.class);
    return parameter.getParameter().getType() == PgConfig.class ? copy.config : copy.pool;
  }

  @Override
  public ExtensionContextScope getTestInstantiationExtensionContextScope(ExtensionContext root) {
    return ExtensionContextScope.TEST_METHOD;
  }

  /** JUnit closes one of these kinds before 5.13, and the other since. */
  @SuppressWarnings("deprecation")
  private interface Resource extends AutoCloseable, ExtensionContext.Store.CloseableResource {
    @Override
    void close();
  }

  /** Holds a template for one run of JUnit. */
  private record Run(Template template) implements Resource {
    @Override
    public void close() {
      template.close();
    }
  }

  private static final class Copy implements Resource {
    private final Template template;
    private final PgConfig address;
    final PgConfig config;
    final PgPool pool;

    Copy(Template template, Consumer<PgConfig.Builder> settings) {
      this.template = template;
      this.address = template.copy();
      PgConfig.Builder builder = address.toBuilder();
      settings.accept(builder);
      this.config = builder.build();
      this.pool = Pg.pool(config);
    }

    @Override
    public void close() {
      pool.close();
      template.drop(address);
    }
  }
}
