package io.pgwire.impl.pool;

import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TimerHorizon;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Callers who wait for a connection, oldest first. Guarded by the router's lock. */
final class WaitQueue {

  /** One caller. */
  static final class Waiter implements Deadline.Wait {
    final Thread thread = Thread.currentThread();
    final Router.Need need;

    /** Orders the waiters of all queues. */
    long ticket;

    volatile @Nullable PoolEntry entry;
    private volatile boolean done;
    private @Nullable WaitQueue queue;
    private @Nullable Waiter previous;
    private @Nullable Waiter next;

    Waiter(Router.Need need) {
      this.need = need;
    }

    boolean isQueued() {
      return queue != null;
    }

    /** Takes it out of its queue, with an entry or with none. Returns whether it must be woken. */
    boolean end(@Nullable PoolEntry granted) {
      if (queue == null) {
        return false;
      }
      queue.remove(this);
      entry = granted;
      done = true;
      return !thread.equals(Thread.currentThread());
    }

    @Override
    public boolean await(long time, TimeUnit unit) throws InterruptedException {
      long start = System.nanoTime();
      while (!done) {
        long left = unit.toNanos(time) - (System.nanoTime() - start);
        if (Thread.interrupted()) {
          throw new InterruptedException();
        } else if (left <= 0) {
          return false;
        }
        TimerHorizon.park(this, left);
      }
      return true;
    }
  }

  private @Nullable Waiter first;
  private @Nullable Waiter last;
  private int size;

  @Nullable Waiter first() {
    return first;
  }

  int size() {
    return size;
  }

  void add(Waiter waiter) {
    waiter.queue = this;
    waiter.previous = last;
    if (last == null) {
      first = waiter;
    } else {
      last.next = waiter;
    }
    last = waiter;
    size++;
  }

  void forEach(Consumer<Waiter> action) {
    for (Waiter next = first; next != null; ) {
      Waiter waiter = next;
      next = waiter.next;
      action.accept(waiter);
    }
  }

  private void remove(Waiter waiter) {
    if (waiter.previous == null) {
      first = waiter.next;
    } else {
      waiter.previous.next = waiter.next;
    }
    if (waiter.next == null) {
      last = waiter.previous;
    } else {
      waiter.next.previous = waiter.previous;
    }
    waiter.queue = null;
    waiter.previous = null;
    waiter.next = null;
    size--;
  }
}
