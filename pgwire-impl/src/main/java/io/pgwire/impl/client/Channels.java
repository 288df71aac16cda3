package io.pgwire.impl.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.Notification;
import io.pgwire.PgException;
import io.pgwire.Subscription;
import io.pgwire.impl.engine.Commands;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.sql.Sql;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Who listens to which channel on one connection. */
public final class Channels {
  /** The server cuts a longer name without an error, and would deliver under the cut name. */
  private static final int MAX_NAME_BYTES = 63;

  private final Settings settings;
  private final Map<String, List<Subscriber>> byChannel = new ConcurrentHashMap<>();

  /** Held while the map changes and the matching LISTEN or UNLISTEN is queued, never for longer. */
  private final ReentrantLock lock = new ReentrantLock();

  private @Nullable Session session;
  private volatile boolean ended;

  /** The session on which the server is known to listen to every channel. */
  private volatile @Nullable Session confirmed;

  public Channels(Settings settings) {
    this.settings = settings;
  }

  void attach(Session current) {
    lock.lock();
    try {
      session = current;
      confirmed = byChannel.isEmpty() ? current : null;
    } finally {
      lock.unlock();
    }
  }

  /** Moves to a new connection: listens to every channel, and then gives every subscriber a Gap. */
  public void resume(Session current, Deadline deadline) {
    attach(current);
    current.link.engine.setListening(true);
    Commands listen = restore();
    if (!current.await(listen, deadline)) {
      throw Failures.of(listen, null, -1, deadline);
    }
  }

  public void checkSupported() {
    if (settings.pgbouncer()) {
      throw new PgException(
          "0A000",
          "PgBouncer's transaction mode does not deliver notifications; listen on a connection or"
              + " pool that goes straight to the server");
    }
  }

  public Subscription listen(Session current, List<String> names, Deadline deadline) {
    checkSupported();
    if (names.isEmpty()) {
      throw new PgException("22023", "listen() needs at least one channel");
    }
    names.forEach(name -> check(name, current, deadline));
    Subscriber subscriber =
        new Subscriber(Set.copyOf(names), settings.subscriptionQueueSize(), this);
    Commands listen = commands("LISTEN", subscriber.channels());
    current.link.engine.setListening(true);
    lock.lock();
    try {
      for (String name : subscriber.channels()) {
        List<Subscriber> all = byChannel.getOrDefault(name, new CopyOnWriteArrayList<>());
        all.add(subscriber);
        byChannel.put(name, all);
      }
      current.line.push(listen);
    } finally {
      lock.unlock();
    }
    if (!current.await(listen, deadline)) {
      subscriber.close();
      throw Failures.of(listen, null, -1, deadline);
    }
    if (ended && current.link.engine.isOpen()) {
      subscriber.end(null); // end() may have passed before it was in the map
    }
    return subscriber;
  }

  /** Listens again after the server has forgotten to, and then gives every subscriber a Gap. */
  Commands restore() {
    lock.lock();
    try {
      Session current = Objects.requireNonNull(session);
      Set<Subscriber> missed = subscribers();
      Commands listen = commands("LISTEN", byChannel.keySet());
      listen.whenEnded(
          () -> {
            if (listen.state() == Exchange.State.ANSWERED) {
              confirmed = listen.hasSucceeded() ? current : null;
              missed.forEach(Subscriber::gap);
            }
          });
      current.line.push(listen);
      return listen;
    } finally {
      lock.unlock();
    }
  }

  boolean isListening() {
    Session current = confirmed;
    return current != null && current.link.engine.isOpen();
  }

  public void deliver(Notification notification) {
    for (Subscriber subscriber : byChannel.getOrDefault(notification.channel(), List.of())) {
      subscriber.offer(notification);
    }
  }

  /** Ends every subscription, with an error if there is a cause. */
  public void end(@Nullable PgException cause) {
    ended = true;
    subscribers().forEach(subscriber -> subscriber.end(cause));
  }

  private Set<Subscriber> subscribers() {
    return byChannel.values().stream().flatMap(List::stream).collect(Collectors.toSet());
  }

  void remove(Subscriber subscriber) {
    List<String> unwanted = new ArrayList<>();
    lock.lock();
    try {
      for (String name : subscriber.channels()) {
        List<Subscriber> all = byChannel.get(name);
        if (all != null && all.remove(subscriber) && all.isEmpty()) {
          byChannel.remove(name);
          unwanted.add(name);
        }
      }
      if (session != null && !unwanted.isEmpty()) {
        session.line.push(commands("UNLISTEN", unwanted));
      }
    } finally {
      lock.unlock();
    }
  }

  private static Commands commands(String verb, Collection<String> names) {
    return new Commands(names.stream().map(name -> verb + " " + Sql.quote(name)).toList());
  }

  private static void check(String name, Session session, Deadline deadline) {
    Buffer.requireStorable(name, "the channel name");
    int length = name.getBytes(UTF_8).length;
    String encoding = session.link.engine.parameters().snapshot().get("server_encoding");
    if (length > name.length() && !"UTF8".equals(encoding)) {
      String measure = "select pg_catalog.octet_length($1::text)";
      length = session.select(measure, name, deadline).getFirst().getInt(0);
    }
    if (length == 0 || length > MAX_NAME_BYTES) {
      throw new PgException(
          "42602",
          "a channel name must have 1 to %d bytes, but this one has %d"
              .formatted(MAX_NAME_BYTES, length));
    }
  }
}
