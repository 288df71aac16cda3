package io.pgwire.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A real PostgreSQL on a free loopback port. It is stopped, and its files are deleted, when it is
 * closed or the JVM ends.
 *
 * <p>It runs the embedded binaries on the class path, on Linux or macOS, or a Docker container if
 * the system property {@code pgwire.server} is {@code container}. The unpacked binaries stay in
 * {@code ~/.cache/pgwire-testkit}, or for root in the temporary directory.
 */
public final class PgServer implements AutoCloseable {
  private static final ReentrantLock SHARED_LOCK = new ReentrantLock();
  private static @Nullable PgServer shared;

  private final Cluster cluster;
  private final AtomicInteger databases = new AtomicInteger();
  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile int majorVersion;

  private PgServer(Cluster cluster) {
    this.cluster = cluster;
    Runtime.getRuntime().addShutdownHook(new Thread(this::close, "pgwire-testkit-stop"));
  }

  /**
   * Returns the one server that all tests of this JVM share, with trust login as {@code postgres}.
   * A test that stops or reconfigures a server builds its own.
   */
  public static PgServer shared() {
    SHARED_LOCK.lock();
    try {
      if (shared == null) {
        shared = builder().start();
      }
      return shared;
    } finally {
      SHARED_LOCK.unlock();
    }
  }

  /** Describes a new server, which by default trusts every login. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns the URL of the database {@code postgres}, for the user {@code postgres}. */
  public String url() {
    return url("postgres");
  }

  /** Returns the URL of a database, for the user {@code postgres}. */
  public String url(String database) {
    return url(host(), port(), database);
  }

  static String url(String host, int port, String database) {
    String path = URLEncoder.encode(database, UTF_8).replace("+", "%20");
    return "postgresql://postgres@" + host + ":" + port + "/" + path;
  }

  public String host() {
    return cluster.host();
  }

  public int port() {
    return cluster.port();
  }

  /** Returns the first number of the version: 18 for 18.7, and 9 for 9.6. */
  public int majorVersion() {
    return majorVersion;
  }

  /** Returns the directory of the server's Unix socket. */
  public Path socketDirectory() {
    return cluster.socketDirectory();
  }

  /** Returns all that the server has logged. */
  public String log() {
    return attempt(cluster::log);
  }

  /** Creates an empty database and returns its URL. */
  public String createDatabase() {
    String name = "test_" + port() + "_" + databases.incrementAndGet();
    execute("create database " + name + " template template0");
    return url(name);
  }

  /** Runs statements as {@code postgres} in the database {@code postgres}, in a new session. */
  public void execute(String sql) {
    administer(admin -> admin.execute(sql));
  }

  /** Returns the first value of a query as text, empty for NULL or no row; see {@link #execute}. */
  public String query(String sql) {
    return attempt(
        () -> {
          try (Admin admin = new Admin(cluster, Admin.ROLE)) {
            return admin.query(sql);
          }
        });
  }

  /** Replaces the rules of pg_hba.conf, and returns once they hold for new connections. */
  public void hba(String... lines) {
    administer(
        admin -> {
          writeHba(List.of(lines));
          // The server would only log a bad rule, and keep the old ones.
          String error =
              majorVersion < 10 ? "" : admin.query("select max(error) from pg_hba_file_rules");
          if (!error.isEmpty()) {
            throw new IllegalArgumentException("bad pg_hba.conf rule: " + error);
          }
          admin.reload();
        });
  }

  /**
   * Changes a setting with ALTER SYSTEM and reloads. New sessions have it on return, and open ones
   * take it before their next statement.
   */
  public void set(String name, String value) {
    administer(
        admin -> {
          admin.execute("alter system set " + name + " = " + Admin.literal(value));
          admin.reload();
        });
  }

  /** Shuts down in fast mode, which ends each session with state 57P01. The data stays. */
  public void stop() {
    perform(cluster::stop);
  }

  /** Starts a stopped server on the same port, and returns once it accepts connections. */
  public void start() {
    if (closed.get() || cluster.isRunning()) {
      throw new IllegalStateException("only a stopped server can be started");
    }
    perform(() -> launch(Admin.ROLE).close());
  }

  public void restart() {
    stop();
    start();
  }

  /** Starts a read-only standby that streams from this server. The caller closes it. */
  public PgServer standby() {
    return attempt(
        () -> {
          try (Admin primary = new Admin(cluster, Admin.ROLE)) {
            primary.execute(
                majorVersion < 15
                    ? "select pg_start_backup('standby', true, false)"
                    : "select pg_backup_start('standby', true)");
            PgServer standby = new PgServer(cluster.copy());
            return standby.setUp(() -> standby.follow(this, primary));
          }
        });
  }

  /** Makes this standby a primary, and returns once it accepts writes. */
  public void promote() {
    administer(
        admin -> {
          cluster.promote();
          admin.await("not pg_is_in_recovery()");
        });
  }

  /** Kills the server and deletes its files. Closing twice does nothing. */
  @Override
  public void close() {
    if (closed.compareAndSet(false, true)) {
      perform(cluster::destroy);
    }
  }

  private void initialize(Builder builder) throws IOException, SQLException, InterruptedException {
    StringBuilder settings = new StringBuilder();
    builder.settings.forEach(
        (name, value) -> settings.append(name + " = " + Admin.quote(value) + "\n"));
    write("settings.conf", settings.toString());
    for (Map.Entry<String, byte[]> file : builder.files.entrySet()) {
      cluster.write(file.getKey(), file.getValue());
    }
    writeHba(List.of("local all all trust", trust("all", "all")));
    try (Admin admin = launch("postgres")) {
      admin.execute("create role " + Admin.ROLE + " superuser replication login");
    }
    if (builder.hba != null) {
      hba(builder.hba);
    }
  }

  /** Ends the backup that this server's files were copied under, and starts to stream. */
  private void follow(PgServer primary, Admin backup)
      throws IOException, SQLException, InterruptedException {
    int version = primary.majorVersion;
    String stop = version < 15 ? "pg_stop_backup(false)" : "pg_backup_stop(false)";
    write("backup_label", backup.query("select labelfile from " + stop));
    String source =
        "primary_conninfo = 'host=%s port=%s user=%s sslmode=disable'\n"
            .formatted(primary.host(), primary.port(), Admin.ROLE);
    if (version < 12) {
      write("recovery.conf", "standby_mode = on\n" + source);
    } else {
      write("standby.signal", "");
      write("postgresql.conf", "include 'cluster.conf'\ninclude 'settings.conf'\n" + source);
    }
    try (Admin admin = launch(Admin.ROLE)) {
      admin.await("exists (select from pg_stat_wal_receiver where status = 'streaming')");
    }
  }

  private Admin launch(String user) throws IOException, SQLException, InterruptedException {
    cluster.launch();
    Admin admin = Admin.whenReady(cluster, user);
    majorVersion = Integer.parseInt(admin.query("show server_version_num")) / 10_000;
    return admin;
  }

  private void writeHba(List<String> lines) throws IOException {
    write(
        "pg_hba.conf",
        trust("all,replication", Admin.ROLE) + "\n" + String.join("\n", lines) + "\n");
  }

  private String trust(String databases, String users) {
    return String.join(" ", "host", databases, users, cluster.localAddresses(), "trust");
  }

  private void write(String name, String text) throws IOException {
    cluster.write(name, text.getBytes(UTF_8));
  }

  private PgServer setUp(Step step) {
    try {
      perform(step);
      return this;
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  private void administer(AdminStep step) {
    perform(
        () -> {
          try (Admin admin = new Admin(cluster, Admin.ROLE)) {
            step.run(admin);
          }
        });
  }

  private static void perform(Step step) {
    attempt(
        () -> {
          step.run();
          return true;
        });
  }

  private static <T> T attempt(Work<T> work) {
    try {
      return work.get();
    } catch (IOException | SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("interrupted while waiting for PostgreSQL", e);
    }
  }

  private interface Work<T> {
    T get() throws IOException, SQLException, InterruptedException;
  }

  private interface Step {
    void run() throws IOException, SQLException, InterruptedException;
  }

  private interface AdminStep {
    void run(Admin admin) throws IOException, SQLException, InterruptedException;
  }

  /** The configuration of a server that has not started yet. */
  public static final class Builder {
    private final Map<String, String> settings = new LinkedHashMap<>();
    private final Map<String, byte[]> files = new LinkedHashMap<>();
    private String @Nullable [] hba;
    private @Nullable Path binaries;

    private Builder() {
      settings.put("fsync", "off");
      settings.put("full_page_writes", "off");
      settings.put("max_connections", "200");
      settings.put("shared_buffers", "128MB");
      settings.put("timezone", "UTC");
      settings.put("datestyle", "ISO, MDY");
      // Replication is off by default before PostgreSQL 10.
      settings.put("wal_level", "replica");
      settings.put("max_wal_senders", "10");
      settings.put("hot_standby", "on");
    }

    /** Sets the rules of pg_hba.conf. The fixture's own role is trusted whatever they say. */
    public Builder hba(String... lines) {
      hba = lines.clone();
      return this;
    }

    /** Adds a setting to postgresql.conf. The value needs no quotes. */
    public Builder setting(String name, String value) {
      settings.put(name, value);
      return this;
    }

    /** Adds a file with mode 0600 to the data directory, such as {@code server.key}. */
    public Builder file(String name, byte[] content) {
      files.put(name, content.clone());
      return this;
    }

    /** Runs the PostgreSQL that is installed in a {@code bin} directory. */
    public Builder binaries(Path binDirectory) {
      binaries = binDirectory;
      return this;
    }

    /** Starts the server, and returns once it accepts connections. */
    public PgServer start() {
      PgServer server = new PgServer(attempt(this::cluster));
      return server.setUp(() -> server.initialize(this));
    }

    private Cluster cluster() throws IOException {
      if (binaries != null) {
        return local(Installation.at(binaries));
      }
      String kind = System.getProperty("pgwire.server", "embedded");
      return switch (kind) {
        case "embedded" -> local(Installation.embedded());
        case "container" -> new ContainerCluster();
        default ->
            throw new IllegalArgumentException(
                "pgwire.server is \"" + kind + "\"; use embedded or container");
      };
    }

    private static Cluster local(Installation installation) throws IOException {
      return new LocalCluster(installation.bin(), installation.template());
    }
  }
}
