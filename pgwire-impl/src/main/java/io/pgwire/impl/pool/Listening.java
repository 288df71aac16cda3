package io.pgwire.impl.pool;

import io.pgwire.Notification;
import io.pgwire.ParameterChange;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Subscription;
import io.pgwire.impl.client.Backoff;
import io.pgwire.impl.client.Channels;
import io.pgwire.impl.client.Failures;
import io.pgwire.impl.client.Link;
import io.pgwire.impl.client.Session;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Engine;
import io.pgwire.impl.startup.Backend;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The one connection that a pool's subscriptions share. Its thread connects, listens to every
 * channel, checks the link with a heartbeat, and starts over when it is lost.
 */
final class Listening {
  private final Pool pool;
  private final Channels channels;

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private @Nullable Thread thread;
  private volatile @Nullable Attempt current;
  private volatile @Nullable RuntimeException failure;
  private volatile boolean closed;

  Listening(Pool pool, Channels channels) {
    this.pool = pool;
    this.channels = channels;
  }

  Subscription listen(List<String> names, Deadline deadline) {
    channels.checkSupported();
    Deadline limit = deadline.earlier(Deadline.after(pool.limits.acquireTimeout()));
    while (true) {
      Attempt attempt = awaitConnection(limit);
      try {
        return channels.listen(attempt.session, names, limit);
      } catch (PgNotSentException | PgOutcomeUnknownException lost) {
        if (attempt.link.engine().isOpen()) {
          throw lost;
        }
      }
    }
  }

  boolean isUp() {
    Attempt attempt = current;
    return attempt != null && attempt.link.engine().isOpen();
  }

  /** Reconnects if the connection is to this address, whose server has changed its role. */
  void leave(String address) {
    Attempt attempt = current;
    if (attempt != null && attempt.address.equals(address)) {
      attempt.over.countDown();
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

  private Attempt awaitConnection(Deadline limit) {
    lock.lock();
    try {
      if (thread == null && !closed) {
        thread = pool.threads().start("pool-listen", this::keepListening);
      }
      while (!closed) {
        Attempt attempt = current;
        if (attempt != null && attempt.link.engine().isOpen()) {
          return attempt;
        }
        if (!limit.await(changed::await)) {
          throw limit.hasPassed() ? unreachable(limit) : Failures.notSent(limit);
        }
      }
      throw Pool.closedError();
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
          new Attempt(pool.connect()).run();
          failures = 1;
        } catch (RuntimeException e) {
          if (failure == null && !closed) {
            Pool.log("subscriptions are down until a connection can be opened", e);
          }
          failure = e;
        }
        Thread.sleep(Backoff.RECONNECT.after(failures));
      }
    } catch (InterruptedException closing) {
      // Only close() interrupts this thread.
    }
  }

  private void publish(Attempt attempt) {
    lock.lock();
    try {
      current = attempt;
      failure = null;
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  /** The life of one connection. */
  private final class Attempt implements Engine.Listener, Session.Host {
    final CountDownLatch over = new CountDownLatch(1);
    final String address;
    final Role role;
    final Link link;
    final Session session;

    Attempt(Backend backend) {
      address = backend.address();
      role = pool.role(backend.parameters());
      link = pool.link(backend, this);
      session = link.share(this);
    }

    void run() {
      link.engine().start();
      try {
        channels.resume(session, Deadline.after(pool.limits.acquireTimeout()));
        publish(this);
        while (!Deadline.after(pool.limits.healthCheckPeriod()).await(over::await)
            && !closed
            && link.ping(Deadline.after(pool.limits.healthCheckTimeout()))) {}
      } finally {
        link.close();
      }
    }

    @Override
    public void notification(Notification notification) {
      channels.deliver(notification);
    }

    @Override
    public void parameterChanged(ParameterChange change) {
      if (role.isLost(link.engine().parameters().snapshot())) {
        over.countDown();
        pool.leave(address);
      }
    }

    @Override
    public void ended(@Nullable PgException cause) {
      over.countDown();
    }
  }
}
