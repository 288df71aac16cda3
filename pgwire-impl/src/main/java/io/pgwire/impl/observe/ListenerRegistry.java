package io.pgwire.impl.observe;

import io.pgwire.ParameterChange;
import io.pgwire.Registration;
import io.pgwire.ServerMessage;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Hands notices and parameter changes to the user's listeners. The connection's reader only queues
 * them: each listener has its own queue and its own virtual thread.
 */
public final class ListenerRegistry {
  private static final int MAX_QUEUED = 100_000;
  private static final int MAX_QUEUED_CHARS = 16 << 20;

  private final List<Mailbox<ServerMessage>> noticeListeners = new CopyOnWriteArrayList<>();
  private final List<Mailbox<ParameterChange>> changeListeners = new CopyOnWriteArrayList<>();
  private final AtomicReference<List<ServerMessage>> held = new AtomicReference<>(List.of());

  /** Keeps the notices of the login, which come before anybody can listen. */
  public void holdForFirstListener(List<ServerMessage> notices) {
    held.set(notices);
  }

  public void notice(ServerMessage notice) {
    noticeListeners.forEach(mailbox -> mailbox.post(notice));
  }

  public void parameterChanged(ParameterChange change) {
    changeListeners.forEach(mailbox -> mailbox.post(change));
  }

  public Registration onNotice(Consumer<? super ServerMessage> listener) {
    Mailbox<ServerMessage> mailbox = new Notices(listener);
    held.getAndSet(List.of()).forEach(mailbox::post);
    return mailbox.registerIn(noticeListeners);
  }

  public Registration onParameterChange(Consumer<? super ParameterChange> listener) {
    return new Changes(listener).registerIn(changeListeners);
  }

  /** Calls a listener. What it throws is logged, and an interrupt that it leaves is cleared. */
  public static <E> void call(Consumer<? super E> listener, E event) {
    try {
      listener.accept(event);
    } catch (Throwable thrown) {
      Log.thrown("a listener", thrown);
    }
    Thread.interrupted();
  }

  /** A bounded queue whose thread runs only while it has events. */
  private abstract static class Mailbox<E> {
    private final Consumer<? super E> listener;
    private final ReentrantLock lock = new ReentrantLock();
    private final Deque<E> queue = new ArrayDeque<>();
    private long queuedChars;
    private boolean overflowing;
    private boolean running;
    private volatile boolean stopped;

    Mailbox(Consumer<? super E> listener) {
      this.listener = Objects.requireNonNull(listener, "listener");
    }

    abstract int length(E event);

    /** Takes an event for which there is no room. */
    abstract void overflow(E event);

    /** Returns, and forgets, the few events that stand for all that overflowed. */
    abstract List<E> summary();

    Registration registerIn(List<Mailbox<E>> mailboxes) {
      mailboxes.add(this);
      return () -> {
        stopped = true;
        mailboxes.remove(this);
      };
    }

    void post(E event) {
      lock.lock();
      try {
        overflowing |= queue.size() >= MAX_QUEUED || queuedChars >= MAX_QUEUED_CHARS;
        if (overflowing) {
          overflow(event);
        } else {
          add(event);
        }
        if (!running) {
          running = true;
          Thread.ofVirtual().name("pgwire-listener").start(this::deliver);
        }
      } finally {
        lock.unlock();
      }
    }

    private void add(E event) {
      queue.add(event);
      queuedChars += length(event);
    }

    private void deliver() {
      for (E event = next(); event != null && !stopped; event = next()) {
        call(listener, event);
      }
    }

    private @Nullable E next() {
      lock.lock();
      try {
        if (overflowing && queue.isEmpty()) {
          overflowing = false;
          summary().forEach(this::add);
        }
        E event = queue.poll();
        running = event != null;
        queuedChars -= event == null ? 0 : length(event);
        return event;
      } finally {
        lock.unlock();
      }
    }
  }

  /** Notices that overflow become one warning that counts them. */
  private static final class Notices extends Mailbox<ServerMessage> {
    private long missed;

    Notices(Consumer<? super ServerMessage> listener) {
      super(listener);
    }

    @Override
    int length(ServerMessage notice) {
      return notice.fields().values().stream().mapToInt(String::length).sum();
    }

    @Override
    void overflow(ServerMessage notice) {
      missed++;
    }

    @Override
    List<ServerMessage> summary() {
      String text = "pgwire skipped " + missed + " notices, because the listener was too slow";
      missed = 0;
      return List.of(new ServerMessage(Map.of('V', "WARNING", 'C', "01000", 'M', text)));
    }
  }

  /** Changes that overflow merge into one for each parameter. */
  private static final class Changes extends Mailbox<ParameterChange> {
    private final Map<String, ParameterChange> merged = new LinkedHashMap<>();

    Changes(Consumer<? super ParameterChange> listener) {
      super(listener);
    }

    @Override
    int length(ParameterChange change) {
      return change.value().length();
    }

    @Override
    void overflow(ParameterChange change) {
      merged.merge(
          change.name(),
          change,
          (first, last) -> new ParameterChange(last.name(), first.previous(), last.value()));
    }

    @Override
    List<ParameterChange> summary() {
      List<ParameterChange> changes = List.copyOf(merged.values());
      merged.clear();
      return changes;
    }
  }
}
