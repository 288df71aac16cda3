package io.pgwire.changes;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.impl.query.TypeLookup;
import io.pgwire.impl.types.TimeFormats;
import io.pgwire.impl.types.TypeDefinition;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Asks the catalog about types while the replication connection is busy. Its own connection opens
 * on demand, and stays while it is in use. The receiver asks and the {@link Watchdog} tidies up,
 * under one lock.
 */
final class TypeLookups implements ColumnTypes.Catalog, AutoCloseable {
  private final Server server;
  private final ServerConnection replication;
  private final ReentrantLock lock = new ReentrantLock();
  private @Nullable ServerConnection connection;
  private boolean used;

  TypeLookups(Server server, ServerConnection replication) {
    this.server = server;
    this.replication = replication;
  }

  @Override
  public List<TypeDefinition> definitions(Set<Integer> oids) {
    return query(TypeLookup.simpleQuery(oids, replication.majorVersion())).stream()
        .map(TypeLookup::definition)
        .toList();
  }

  @Override
  public Instant now() {
    return requireNonNull(
        query("set datestyle = 'ISO'; select pg_catalog.statement_timestamp()")
            .getFirst()
            .get(0, Instant.class));
  }

  @Override
  public TimeFormats times() {
    return TimeFormats.of(replication.majorVersion(), Map.of());
  }

  private List<Row> query(String sql) {
    lock.lock();
    try {
      used = true;
      if (connection != null) {
        try {
          return server.promptly(connection, kept -> kept.query(sql));
        } catch (PgException perhapsEnded) {
          close();
        }
      }
      connection = server.connectBeside(replication);
      return server.promptly(connection, fresh -> fresh.query(sql));
    } finally {
      lock.unlock();
    }
  }

  /** Closes the connection unless it was used since the last call. */
  void closeIfIdle() {
    if (lock.tryLock()) {
      try {
        if (!used) {
          close();
        }
        used = false;
      } finally {
        lock.unlock();
      }
    }
  }

  @Override
  public void close() {
    lock.lock();
    try {
      if (connection != null) {
        connection.close();
        connection = null;
      }
    } finally {
      lock.unlock();
    }
  }
}
