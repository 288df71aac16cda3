package io.pgwire.examples;

import io.pgwire.Gap;
import io.pgwire.Notification;
import io.pgwire.ParameterChange;
import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.Registration;
import io.pgwire.Subscription;
import io.pgwire.fixtures.PgServer;
import java.io.PrintStream;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;

/**
 * Pipelined queries, a notification and a parameter change, all on one connection. Everything that
 * it creates is temporary, and goes when the connection closes.
 */
public final class Demo {
  private static final int USERS = 5_000;

  record User(long id, String name, Instant createdAt) {}

  private Demo() {}

  /** Runs on the database whose URL is given, or else on an embedded server. */
  public static void main(String[] args) throws Exception {
    try {
      run(args.length > 0 ? args[0] : PgServer.shared().url(), System.out);
    } catch (PgException e) {
      System.err.println(e.getMessage());
      System.exit(1);
    }
  }

  static void run(String url, PrintStream out) throws Exception {
    try (PgConnection db = Pg.connect(url)) {
      out.println("Connected to PostgreSQL " + db.parameters().get("server_version"));
      db.script(
          """
          create temp table users (id bigint primary key, name text, created_at timestamptz);
          create function pg_temp.announce() returns trigger language plpgsql as $$
            begin
              perform pg_notify('pgwire_demo', old.name || ' is now ' || new.name);
              return null;
            end $$;
          create trigger renamed after update on users
            for each row execute procedure pg_temp.announce();
          """);
      db.sql("insert into users select n, 'user ' || n, now() from generate_series(1, $1) n", USERS)
          .execute();

      pipelining(db, out);
      notification(db, out);
      parameterChange(db, out);
    }
  }

  /** A plain blocking call. Those of concurrent threads share round trips by themselves. */
  private static User find(PgConnection db, long id) {
    return db.sql("select * from users where id = $1", id).as(User.class).one();
  }

  private static List<User> oneAtATime(PgConnection db) {
    return LongStream.rangeClosed(1, USERS).mapToObj(id -> find(db, id)).toList();
  }

  private static List<User> allAtOnce(PgConnection db) {
    List<Future<User>> users;
    try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
      users =
          LongStream.rangeClosed(1, USERS)
              .mapToObj(id -> threads.submit(() -> find(db, id)))
              .toList();
    }
    return users.stream().map(Future::resultNow).toList();
  }

  private static void pipelining(PgConnection db, PrintStream out) throws Exception {
    // Comparing the answers also warms up the JVM for both ways.
    if (!allAtOnce(db).equals(oneAtATime(db))) {
      throw new IllegalStateException("the two ways gave different users");
    }
    double serial = millis(() -> oneAtATime(db));
    double pipelined = millis(() -> allAtOnce(db));
    out.printf("%n%,d queries on one connection%n", USERS);
    out.printf("  one at a time:         %5.0f ms%n", serial);
    out.printf("  a virtual thread each: %5.0f ms (%.1fx)%n", pipelined, serial / pipelined);
  }

  private static void notification(PgConnection db, PrintStream out) {
    try (Subscription renames = db.listen("pgwire_demo")) {
      db.sql("update users set name = $1 where id = $2", "Ada", 42).execute();
      switch (renames.poll(Duration.ofSeconds(10)).orElseThrow()) {
        case Notification n -> out.printf("%nA trigger says: %s%n", n.payload());
        case Gap gap -> out.printf("%nSome notifications were missed%n");
      }
    }
  }

  private static void parameterChange(PgConnection db, PrintStream out) throws Exception {
    CompletableFuture<ParameterChange> changed = new CompletableFuture<>();
    try (Registration listener = db.onParameterChange(changed::complete)) {
      db.sql("set application_name = 'pgwire demo'").execute();
      ParameterChange change = changed.get(10, TimeUnit.SECONDS);
      out.printf(
          "%nThe server reports: %s went from \"%s\" to \"%s\"%n",
          change.name(), change.previous(), change.value());
    }
  }

  private static double millis(Callable<?> work) throws Exception {
    long start = System.nanoTime();
    work.call();
    return (System.nanoTime() - start) / 1e6;
  }
}
