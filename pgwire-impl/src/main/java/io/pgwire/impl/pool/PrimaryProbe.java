package io.pgwire.impl.pool;

import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.Deadline;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Finds out whether reconnecting would help, after a read-only session has refused a write. A pool
 * may well be meant for a standby, and must then not replace its connections for each stray write.
 * So this opens one connection a second beside the pool's, until that is writable or writes have
 * stopped. Any thread may use it.
 */
final class PrimaryProbe {
  private static final Duration PAUSE = Duration.ofSeconds(1);

  /** How long it goes on after the last refused write. */
  private static final Duration PERSISTENCE = Duration.ofSeconds(10);

  private final ConnectionFactory factory;
  private final Set<String> readOnlyAddresses = ConcurrentHashMap.newKeySet();
  private final AtomicReference<@Nullable Thread> running = new AtomicReference<>();
  private volatile Deadline giveUp = Deadline.NONE;
  private volatile boolean closed;

  PrimaryProbe(ConnectionFactory factory) {
    this.factory = factory;
  }

  void writeRefusedAt(String address) {
    readOnlyAddresses.add(address);
    giveUp = Deadline.after(PERSISTENCE);
    Thread thread = factory.settings().threads().unstarted("pool-probe", this::run);
    if (running.compareAndSet(null, thread)) {
      thread.start();
    }
  }

  void close(Deadline deadline) {
    closed = true;
    Thread thread = running.get();
    if (thread != null && thread.isAlive()) {
      thread.interrupt();
      deadline.join(thread);
    }
  }

  private void run() {
    try {
      while (!closed && !readOnlyAddresses.isEmpty() && !giveUp.hasPassed()) {
        if (reachesWritableSession()) {
          List<String> left = List.copyOf(readOnlyAddresses);
          left.forEach(factory.onFailover());
          readOnlyAddresses.removeAll(left);
        }
        Thread.sleep(PAUSE);
      }
    } catch (InterruptedException closing) {
      // Only close() interrupts this thread.
    } finally {
      running.set(null);
    }
  }

  private boolean reachesWritableSession() {
    try {
      PhysicalConnection connection = factory.openExtra();
      try {
        ConnectionAccess access = connection.accessForPool();
        factory.setUpUnattended(access);
        return !FailoverDetector.isReadOnly(
            access, Deadline.after(factory.poolSettings().healthCheckTimeout()));
      } finally {
        connection.close();
      }
    } catch (RuntimeException unreachable) {
      return false;
    }
  }
}
