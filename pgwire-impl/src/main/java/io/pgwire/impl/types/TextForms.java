package io.pgwire.impl.types;

import java.util.HashMap;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The server's text for fields of anonymous records that came in a binary form with no codec. Each
 * is kept for as long as the bytes of its row are. It is thread-safe.
 */
public final class TextForms {
  private final ReentrantLock lock = new ReentrantLock();

  /** An array is equal only to itself. */
  @SuppressWarnings("UndefinedEquals") // so the keys are weak identities, as is meant
  private final Map<byte[], Map<Integer, byte[]>> byRows = new WeakHashMap<>();

  public void put(byte[] rows, int at, byte[] text) {
    lock.lock();
    try {
      byRows.computeIfAbsent(rows, key -> new HashMap<>()).put(at, text);
    } finally {
      lock.unlock();
    }
  }

  byte @Nullable [] get(byte[] rows, int at) {
    lock.lock();
    try {
      return byRows.getOrDefault(rows, Map.of()).get(at);
    } finally {
      lock.unlock();
    }
  }
}
