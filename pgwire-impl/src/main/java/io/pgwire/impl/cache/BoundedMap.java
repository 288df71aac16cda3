package io.pgwire.impl.cache;

import static java.util.Objects.requireNonNullElse;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Remembers what can be worked out again, and forgets when it is full. That is rare, so it keeps no
 * order of use, and a look-up takes no lock. Any thread may use it.
 */
public final class BoundedMap<K, V> {
  private final Map<K, V> map = new ConcurrentHashMap<>();
  private final int capacity;
  private final Predicate<V> isWorthKeeping;

  public BoundedMap(int capacity) {
    this(capacity, value -> false);
  }

  /** When it is full, the values that are worth keeping stay, unless they fill half of it. */
  public BoundedMap(int capacity, Predicate<V> isWorthKeeping) {
    this.capacity = capacity;
    this.isWorthKeeping = isWorthKeeping;
  }

  public @Nullable V get(K key) {
    return map.get(key);
  }

  /** Threads that race may each make a value, but get the same. */
  public V get(K key, Supplier<V> make) {
    V known = map.get(key);
    if (known != null) {
      return known;
    }
    V made = make.get();
    makeRoom();
    return requireNonNullElse(map.putIfAbsent(key, made), made);
  }

  public void put(K key, V value) {
    makeRoom();
    map.put(key, value);
  }

  private void makeRoom() {
    if (map.size() >= capacity) {
      map.values().removeIf(isWorthKeeping.negate());
      if (map.size() >= capacity / 2) {
        map.clear();
      }
    }
  }

  public void remove(K key) {
    map.remove(key);
  }

  public void clear() {
    map.clear();
  }
}
