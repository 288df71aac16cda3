package io.pgwire.impl.pool;

import io.pgwire.Notification;
import io.pgwire.ParameterChange;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Subscription;
import io.pgwire.impl.client.Backoff;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EngineListener;
import io.pgwire.impl.listen.ChannelRegistry;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.startup.Backend;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The one connection that a pool's subscriptions share. Its own thread connects, listens to every
 * channel, pings the server, and starts over when the connection is lost. Subscribers wait for a
 * connection under its lock.
 */
final class ListenConnection {
  private final ConnectionFactory factory;
  private final ChannelRegistry channels;

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private @Nullable Thread thread;
  private volatile @Nullable Connected current;
  private volatile @Nullable RuntimeException failure;
  private volatile boolean closed;

  ListenConnection(ConnectionFactory factory) {
    this.factory = factory;
    this.channels = new ChannelRegistry(factory.settings(), factory::openExtra);
  }

  Subscription listen(List<String> names, Deadline deadline) {
    channels.checkSupported();
    Deadline limit = deadline.earlier(Deadline.after(factory.poolSettings().acquireTimeout()));
    while (true) {
      Connected connected = awaitConnection(limit);
      try {
        return channels.listen(connected.access, names, limit);
      } catch (PgNotSentException | PgOutcomeUnknownException lost) {
        if (connected.connection.isOpen()) {
          throw lost;
        }
      }
    }
  }

  boolean isUp() {
    Connected connected = current;
    return connected != null && connected.connection.isOpen();
  }

  /** Reconnects if the connection is to this address, whose server has failed over. */
  void reconnectIfAt(String address) {
    Connected connected = current;
    if (connected != null && connected.address.equals(address)) {
      connected.over.countDown();
    }
  }

  void close(Deadline deadline) {
    lock.lock();
    try {
      closed = true;
      changed.signalAll();
    } finally {
      lock.unlock();
    }
    if (thread != null) {
      thread.interrupt();
      deadline.join(thread);
    }
    channels.end(null);
  }

  private Connected awaitConnection(Deadline limit) {
    lock.lock();
    try {
      if (thread == null && !closed) {
        thread = factory.settings().threads().start("pool-listen", this::keepListening);
      }
      while (!closed) {
        Connected connected = current;
        if (connected != null && connected.connection.isOpen()) {
          return connected;
        }
        if (!limit.await(changed::await)) {
          throw limit.hasPassed() ? unreachable(limit) : Failures.notSent(limit);
        }
      }
      throw Router.closedError();
    } finally {
      lock.unlock();
    }
  }

  private PgException unreachable(Deadline limit) {
    RuntimeException cause = failure;
    return new PgTimeoutException(
        "the subscriptions' connection did not come up within "
            + limit
            + (cause == null ? "" : ": " + cause.getMessage()),
        false,
        cause);
  }

  private void keepListening() {
    try {
      for (int failures = 1; !closed; failures++) {
        try {
          new Connected(factory.connect()).run();
          failures = 1;
        } catch (RuntimeException e) {
          if (failure == null && !closed) {
            Log.warn("subscriptions are down until a connection can be opened: " + e);
          }
          failure = e;
        }
        Thread.sleep(Backoff.RECONNECT.after(failures));
      }
    } catch (InterruptedException closing) {
      // Only close() interrupts this thread.
    }
  }

  private void publish(Connected connected) {
    lock.lock();
    try {
      current = connected;
      failure = null;
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  /** One connection, from its login until it is lost. */
  private final class Connected implements EngineListener {
    final CountDownLatch over = new CountDownLatch(1);
    final String address;
    final FailoverDetector failover;
    final PhysicalConnection connection;
    final ConnectionAccess access;

    Connected(Backend backend) {
      address = backend.address();
      failover = factory.failoverDetector(backend.parameters());
      connection = factory.wrap(backend, this);
      access = connection.accessForPool();
    }

    void run() {
      connection.start();
      try {
        channels.resume(access, Deadline.after(factory.poolSettings().acquireTimeout()));
        publish(this);
        while (!Deadline.after(factory.poolSettings().healthCheckPeriod()).await(over::await)
            && !closed
            && connection.ping(Deadline.after(factory.poolSettings().healthCheckTimeout()))) {}
      } finally {
        connection.close();
      }
    }

    @Override
    public void notification(Notification notification) {
      channels.deliver(notification);
    }

    @Override
    public void parameterChanged(ParameterChange change) {
      if (failover.hasFailedOver(connection.parameters().snapshot())) {
        over.countDown();
        factory.onFailover().accept(address);
      }
    }

    @Override
    public void ended(@Nullable PgException cause) {
      over.countDown();
    }
  }
}
