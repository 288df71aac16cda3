package io.pgwire.impl.cache;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.engine.BargingLock;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.engine.StatementNames;
import io.pgwire.impl.sql.NameContext;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/**
 * The described statements of one connection, bounded in number and in length of SQL. A statement
 * enters only once the server has confirmed it.
 *
 * <p>Callers' threads use it, and the reader clears it when the server reports a new search_path.
 * Hits take no lock, so eviction gives each used statement a second chance instead of keeping an
 * exact order. Changes take its own lock, which is never held during I/O.
 */
public final class StatementCache {
  private static final int MAX_TOTAL_LENGTH = 4 << 20;

  /**
   * A named statement costs the server about 50 times its length, so a longer one is named only if
   * reused.
   */
  private static final int MAX_LENGTH_NAMED_AT_ONCE = 512;

  private static final int RUNS_BEFORE_A_LONG_ONE_IS_NAMED = 4;

  private final int capacity;
  private final boolean mayName;
  private final StatementNames names;
  private final SessionTypes types;

  /** By {@link #mapKey}. */
  private final Map<Object, StatementForm> forms = new ConcurrentHashMap<>();

  private final BargingLock lock = new BargingLock();
  private final Deque<StatementForm> oldestFirst = new ArrayDeque<>();

  /** The reservations, each with a latch that opens when it ends. Changed under the lock. */
  private final Map<StatementKey, CountDownLatch> preparing = new ConcurrentHashMap<>();

  private long totalLength;
  private volatile long generation;

  public StatementCache(int capacity, boolean mayName, StatementNames names, SessionTypes types) {
    this.capacity = capacity;
    this.mayName = mayName;
    this.names = names;
    this.types = types;
  }

  /** Returns the form of a statement that suits the arguments, if it is here. */
  public @Nullable DescribedStatement find(
      NameContext context, String sql, @Nullable Object[] arguments) {
    StatementForm form = firstForm(context, sql);
    for (StatementKey key; form != null && (key = form.keyOfBetterForm(arguments)) != null; ) {
      form = get(key);
    }
    return (DescribedStatement) form;
  }

  @Nullable StatementForm firstForm(NameContext context, String sql) {
    return context.isDefault() ? use(forms.get(sql)) : get(StatementKey.first(context, sql));
  }

  public @Nullable StatementForm get(StatementKey key) {
    return use(forms.get(mapKey(key)));
  }

  private @Nullable StatementForm use(@Nullable StatementForm form) {
    if (form == null || !form.catalogVersion.equals(types.current())) {
      return null;
    }
    if (!form.used) {
      form.used = true;
    }
    return form;
  }

  /** The usual key is the SQL itself, so that the usual look-up allocates nothing. */
  private static Object mapKey(StatementKey key) {
    return key.context().isDefault() && key.wantedTypes().isEmpty() ? key.sql() : key;
  }

  /**
   * Reserves a place, which {@link #endReservation} must follow. Returns false if the SQL is not
   * worth keeping or another caller is already preparing it.
   */
  public boolean reserve(StatementKey key, Sql sql) {
    if (sql.effects().changesSchema(key.context())
        || sql.has(Trait.INDIRECT)
        || sql.text().length() > MAX_TOTAL_LENGTH / 4) {
      return false;
    }
    lock.lock();
    try {
      return preparing.size() < capacity
          && preparing.putIfAbsent(key, new CountDownLatch(1)) == null;
    } finally {
      lock.unlock();
    }
  }

  /** Waits while another caller is having a statement described, at most until the deadline. */
  public void awaitReservation(StatementKey key, Deadline deadline) {
    CountDownLatch ended = preparing.get(key);
    if (ended != null) {
      deadline.await(ended::await);
    }
  }

  /** Returns a statement to describe for a reserved place. It gets a name if it may keep one. */
  public ServerStatement newStatement(Sql sql, List<Integer> declared) {
    if (!mayName || sql.hasParseTimeValues()) {
      return names.unnamed(sql.text(), declared);
    }
    return names.named(
        sql.text(),
        declared,
        sql.text().length() > MAX_LENGTH_NAMED_AT_ONCE ? RUNS_BEFORE_A_LONG_ONE_IS_NAMED : 0);
  }

  /** Returns a number that {@link #clear} changes. */
  public long generation() {
    return generation;
  }

  /**
   * Ends a reservation, and returns whether the form was kept.
   *
   * @param describedIn the generation before it was described
   */
  public boolean endReservation(StatementKey key, @Nullable StatementForm form, long describedIn) {
    lock.lock();
    try {
      if (form == null || describedIn != generation) {
        return false;
      }
      remove(forms.get(mapKey(key)));
      makeRoom(key.sql().length());
      forms.put(mapKey(key), form);
      oldestFirst.add(form);
      totalLength += key.sql().length();
      return true;
    } finally {
      requireNonNull(preparing.remove(key)).countDown();
      lock.unlock();
    }
  }

  /** Forgets a stale form, and the first form that led to it. */
  public void evict(StatementForm form) {
    lock.lock();
    try {
      remove(form);
      if (!form.key.wantedTypes().isEmpty()) {
        remove(forms.get(mapKey(StatementKey.first(form.key.context(), form.key.sql()))));
      }
    } finally {
      lock.unlock();
    }
  }

  /** Forgets every form, those that are being described too. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // it is written under the lock
  public void clear() {
    lock.lock();
    try {
      generation++;
      names.forgetFence();
      while (!oldestFirst.isEmpty()) {
        remove(oldestFirst.getFirst());
      }
    } finally {
      lock.unlock();
    }
  }

  private void remove(@Nullable StatementForm form) {
    if (form != null && forms.remove(mapKey(form.key), form)) {
      oldestFirst.remove(form);
      totalLength -= form.key.sql().length();
      if (form instanceof DescribedStatement statement) {
        names.closeLater(statement.prepared);
      }
    }
  }

  private void makeRoom(int length) {
    int chances = oldestFirst.size();
    while (oldestFirst.size() >= capacity || totalLength + length > MAX_TOTAL_LENGTH) {
      StatementForm oldest = oldestFirst.getFirst();
      if (oldest.used && chances-- > 0) {
        oldest.used = false;
        oldestFirst.add(oldestFirst.removeFirst());
      } else {
        remove(oldest);
      }
    }
  }
}
