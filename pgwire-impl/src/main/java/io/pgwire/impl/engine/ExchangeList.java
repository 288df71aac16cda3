package io.pgwire.impl.engine;

import org.jspecify.annotations.Nullable;

/** A queue linked through its exchanges: it allocates nothing and removes from anywhere at once. */
final class ExchangeList {
  private static final int MAX_COUNT = 16_384;
  private static final int MAX_WEIGHT = 4 << 20;

  private @Nullable Exchange first;
  private @Nullable Exchange last;
  private int size;
  private long weight;

  @Nullable Exchange first() {
    return first;
  }

  @Nullable Exchange last() {
    return last;
  }

  int size() {
    return size;
  }

  boolean isEmpty() {
    return size == 0;
  }

  boolean isFull() {
    return size >= MAX_COUNT || weight >= MAX_WEIGHT;
  }

  /** Callers that wait for room are woken only at half, so that each waking admits many. */
  boolean isHalfEmpty() {
    return size <= MAX_COUNT / 2 && weight <= MAX_WEIGHT / 2;
  }

  void add(Exchange exchange) {
    addBefore(null, exchange);
  }

  /** Adds an exchange ahead of another, or at the end if that is null. */
  void addBefore(@Nullable Exchange next, Exchange exchange) {
    Exchange previous = next == null ? last : next.previous;
    exchange.list = this;
    exchange.previous = previous;
    exchange.next = next;
    if (previous == null) {
      first = exchange;
    } else {
      previous.next = exchange;
    }
    if (next == null) {
      last = exchange;
    } else {
      next.previous = exchange;
    }
    size++;
    weight += exchange.weight();
  }

  void remove(Exchange exchange) {
    if (exchange.previous == null) {
      first = exchange.next;
    } else {
      exchange.previous.next = exchange.next;
    }
    if (exchange.next == null) {
      last = exchange.previous;
    } else {
      exchange.next.previous = exchange.previous;
    }
    exchange.list = null;
    exchange.previous = null;
    exchange.next = null;
    size--;
    weight -= exchange.weight();
  }

  @Nullable Exchange poll() {
    Exchange exchange = first;
    if (exchange != null) {
      remove(exchange);
    }
    return exchange;
  }
}
