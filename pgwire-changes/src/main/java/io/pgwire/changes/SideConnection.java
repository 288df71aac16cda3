package io.pgwire.changes;

import io.pgwire.PgException;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * An ordinary connection beside one for replication. It opens on demand, and stays while it is in
 * use.
 */
final class SideConnection implements AutoCloseable {
  private final Server server;
  private final ServerConnection replication;
  private final ReentrantLock lock = new ReentrantLock();
  private @Nullable ServerConnection connection;
  private boolean used;

  SideConnection(Server server, ServerConnection replication) {
    this.server = server;
    this.replication = replication;
  }

  <T> T ask(Function<ServerConnection, T> question) {
    lock.lock();
    try {
      used = true;
      if (connection != null) {
        try {
          return server.promptly(connection, question);
        } catch (PgException perhapsEnded) {
          close();
        }
      }
      connection = server.connectBeside(replication);
      return server.promptly(connection, question);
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
