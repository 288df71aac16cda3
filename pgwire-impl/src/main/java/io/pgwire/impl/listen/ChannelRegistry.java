package io.pgwire.impl.listen;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.Notification;
import io.pgwire.PgException;
import io.pgwire.Subscription;
import io.pgwire.impl.connection.ClientSettings;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.exchange.Commands;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.query.QueryExecution;
import io.pgwire.impl.sql.Sql;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The subscriptions of one connection, by channel. It sends LISTEN for each new subscription, and
 * UNLISTEN when a channel loses its last. Callers change it under its lock; the connection's reader
 * delivers notifications with none.
 */
public final class ChannelRegistry {
  /** The server cuts a longer name without an error, and would deliver under the cut name. */
  private static final int MAX_NAME_BYTES = 63;

  private final ClientSettings settings;
  private final Supplier<PhysicalConnection> connect;
  private final Map<String, List<QueuedSubscription>> subscriptions = new ConcurrentHashMap<>();

  /** Held while the map changes and the matching LISTEN or UNLISTEN is queued, never for longer. */
  private final ReentrantLock lock = new ReentrantLock();

  private @Nullable ConnectionAccess access;
  private volatile boolean ended;

  /** The connection on which the server is known to listen to every channel. */
  private volatile @Nullable ConnectionAccess confirmed;

  /** Whether notifications are known to arrive, or there is no telling. */
  private volatile boolean probed;

  /** Takes a way to open a further connection to the same place, for a {@link PoolerProbe}. */
  public ChannelRegistry(ClientSettings settings, Supplier<PhysicalConnection> connect) {
    this.settings = settings;
    this.connect = connect;
  }

  public void attach(ConnectionAccess current) {
    lock.lock();
    try {
      access = current;
      confirmed = subscriptions.isEmpty() ? current : null;
    } finally {
      lock.unlock();
    }
  }

  /** Moves to a new connection: listens to every channel, and then gives every subscriber a Gap. */
  public void resume(ConnectionAccess current, Deadline deadline) {
    attach(current);
    current.connection().expectNotifications();
    Commands listen = restore();
    if (!current.await(listen, deadline)) {
      throw Failures.of(listen, null, -1, deadline);
    }
  }

  public void checkSupported() {
    if (settings.pgbouncer()) {
      throw notDelivered();
    }
  }

  private static PgException notDelivered() {
    return new PgException(
        "0A000",
        "PgBouncer's transaction mode does not deliver notifications; listen on a connection or"
            + " pool that goes straight to the server");
  }

  /** The claim keeps out transactions, during which the server holds notifications back. */
  private void probe(ConnectionAccess current, Deadline deadline) {
    ConnectionAccess alone = current.claim("a subscription", null, deadline);
    try {
      String channel = "pgwire_probe_" + UUID.randomUUID();
      try (Subscription trial = subscribe(alone, List.of(channel), deadline)) {
        if (PoolerProbe.goesUnheard(trial, channel, connect)) {
          throw notDelivered();
        }
      }
    } finally {
      alone.release();
    }
  }

  public Subscription listen(ConnectionAccess current, List<String> names, Deadline deadline) {
    checkSupported();
    if (names.isEmpty()) {
      throw new PgException("22023", "listen() needs at least one channel");
    }
    names.forEach(name -> checkName(name, current, deadline));
    if (!probed && PoolerProbe.isNeeded(current, deadline)) {
      probe(current, deadline);
    }
    probed = true;
    return subscribe(current, names, deadline);
  }

  private Subscription subscribe(ConnectionAccess current, List<String> names, Deadline deadline) {
    QueuedSubscription subscription =
        new QueuedSubscription(Set.copyOf(names), settings.subscriptionQueueSize(), this);
    Commands listen = commands("LISTEN", subscription.channels());
    current.connection().expectNotifications();
    lock.lock();
    try {
      for (String name : subscription.channels()) {
        List<QueuedSubscription> all =
            subscriptions.getOrDefault(name, new CopyOnWriteArrayList<>());
        all.add(subscription);
        subscriptions.put(name, all);
      }
      current.push(listen);
    } finally {
      lock.unlock();
    }
    if (!current.await(listen, deadline)) {
      subscription.close();
      throw Failures.of(listen, null, -1, deadline);
    }
    if (ended && current.connection().isOpen()) {
      subscription.end(null); // end() may have passed before it was in the map
    }
    return subscription;
  }

  /** Listens again after the server has forgotten to, and then gives every subscriber a Gap. */
  public Commands restore() {
    lock.lock();
    try {
      ConnectionAccess current = Objects.requireNonNull(access);
      Set<QueuedSubscription> missed = subscribers();
      Commands listen = commands("LISTEN", subscriptions.keySet());
      listen.whenEnded(
          () -> {
            if (listen.hasSucceeded()) {
              confirmed = current;
              missed.forEach(QueuedSubscription::gap);
            } else if (listen.state() == Exchange.State.ANSWERED) {
              confirmed = null;
            }
          });
      current.cleanUp(listen);
      return listen;
    } finally {
      lock.unlock();
    }
  }

  boolean isListening() {
    ConnectionAccess current = confirmed;
    return current != null && current.connection().isOpen();
  }

  public void deliver(Notification notification) {
    for (QueuedSubscription subscription :
        subscriptions.getOrDefault(notification.channel(), List.of())) {
      subscription.offer(notification);
    }
  }

  /** Ends every subscription, with an error if there is a cause. */
  public void end(@Nullable PgException cause) {
    ended = true;
    subscribers().forEach(subscription -> subscription.end(cause));
  }

  private Set<QueuedSubscription> subscribers() {
    return subscriptions.values().stream().flatMap(List::stream).collect(Collectors.toSet());
  }

  void remove(QueuedSubscription subscription) {
    List<String> unwanted = new ArrayList<>();
    lock.lock();
    try {
      for (String name : subscription.channels()) {
        List<QueuedSubscription> all = subscriptions.get(name);
        if (all != null && all.remove(subscription) && all.isEmpty()) {
          subscriptions.remove(name);
          unwanted.add(name);
        }
      }
      if (access != null && !unwanted.isEmpty()) {
        access.cleanUp(commands("UNLISTEN", unwanted));
      }
    } finally {
      lock.unlock();
    }
  }

  private static Commands commands(String verb, Collection<String> names) {
    return new Commands(names.stream().map(name -> verb + " " + Sql.quote(name)).toList());
  }

  private static void checkName(String name, ConnectionAccess access, Deadline deadline) {
    Buffer.requireStorable(name, "the channel name");
    int length = name.getBytes(UTF_8).length;
    String encoding = access.connection().parameters().snapshot().get("server_encoding");
    if (length > name.length() && !"UTF8".equals(encoding)) {
      String measure = "select pg_catalog.octet_length($1::text)";
      length = QueryExecution.select(access, measure, name, deadline).getFirst().getInt(0);
    }
    if (length == 0 || length > MAX_NAME_BYTES) {
      throw new PgException(
          "42602",
          "a channel name must have 1 to %d bytes, but this one has %d"
              .formatted(MAX_NAME_BYTES, length));
    }
  }
}
