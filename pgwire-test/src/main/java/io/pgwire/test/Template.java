package io.pgwire.test;

import io.pgwire.PgConfig;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;

/** A migrated database, and the copies of it that have not been dropped. Any thread may use it. */
final class Template implements AutoCloseable {
  /** Templates with equal keys are alike, so one serves. */
  record Key(Supplier<PgConfig> server, TestDatabase.Migration migration) {}

  private static final ReentrantLock LOCK = new ReentrantLock();

  /** Guarded by the lock. */
  private static final Map<Key, Template> OPEN = new HashMap<>();

  private final Key key;
  private final TestServer server;
  private final PgConfig migrated;
  private final Set<PgConfig> copies = ConcurrentHashMap.newKeySet();

  /** Guarded by the lock. */
  private int users;

  private Template(Key key) {
    this.key = key;
    this.server = TestServer.of(key.server());
    this.migrated = server.create("template0");
    try {
      key.migration().run(TestServer.jdbcUrl(migrated));
      server.seal(migrated);
    } catch (Exception | AssertionError failure) {
      server.drop(migrated);
      throw new IllegalStateException(
          "the test database could not be migrated: " + failure.getMessage(), failure);
    }
  }

  /**
   * Returns the template, after migrating it if nobody has it open. Close it once for each call.
   */
  static Template open(Key key) {
    LOCK.lock();
    try {
      Template template = OPEN.get(key);
      if (template == null) {
        template = new Template(key);
        OPEN.put(key, template);
      }
      template.users++;
      return template;
    } finally {
      LOCK.unlock();
    }
  }

  PgConfig copy() {
    PgConfig copy = server.create(TestServer.nameOf(migrated));
    copies.add(copy);
    return copy;
  }

  void drop(PgConfig copy) {
    server.drop(copy);
    copies.remove(copy);
  }

  @Override
  public void close() {
    LOCK.lock();
    try {
      if (--users == 0) {
        OPEN.remove(key);
        copies.forEach(this::drop);
        server.drop(migrated);
      }
    } finally {
      LOCK.unlock();
    }
  }
}
