package io.pgwire.impl.client;

import io.pgwire.Notification;
import io.pgwire.ParameterChange;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.ServerVersion;
import io.pgwire.Subscription;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.connection.ClientSettings;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.connection.LeakGuard;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EngineListener;
import io.pgwire.impl.engine.Pipelining;
import io.pgwire.impl.listen.ChannelRegistry;
import io.pgwire.impl.observe.ListenerRegistry;
import io.pgwire.impl.query.AsyncCall;
import io.pgwire.impl.query.AsyncCallOrder;
import io.pgwire.impl.query.SessionQueries;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.startup.Connector;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A user's {@link PgConnection}: one that the user opened, or one that a pool has lent. Any number
 * of threads may share it. It adds the order of async calls, subscriptions and listeners to a
 * {@link PhysicalConnection}.
 */
public final class ConnectionHandle extends AbstractPgClient implements PgConnection {
  private final PhysicalConnection connection;
  private final AsyncCallOrder asyncCalls = new AsyncCallOrder();
  private final ConnectionAccess access;
  private final ChannelRegistry channels;
  private final EventForwarder forwarder;
  private final Closer closer;
  private @Nullable LeakGuard guard;

  private ConnectionHandle(
      ConnectionAccess access, Supplier<PhysicalConnection> connect, @Nullable Runnable giveBack) {
    super(access.connection().settings(), access.connection().schema());
    this.connection = access.connection();
    this.access = access;
    this.channels = new ChannelRegistry(settings, connect);
    this.forwarder = new EventForwarder(listeners, channels);
    this.closer = new Closer(access, asyncCalls, channels, giveBack, new AtomicBoolean());
    channels.attach(access);
    connection.attach(forwarder, channels::restore);
  }

  public static PgConnection open(PgConfig config) {
    ClientSettings settings = ClientSettings.of(config);
    SchemaCache schema = new SchemaCache(config);
    Connector connector = new Connector(config);
    Backend backend = settings.connect(connector);
    PhysicalConnection connection =
        new PhysicalConnection(
            backend, settings, schema, Pipelining.ALWAYS, PhysicalConnection.NO_LISTENER);
    ConnectionHandle handle =
        new ConnectionHandle(
            connection.accessForUser(),
            () -> PhysicalConnection.open(connector, settings, schema),
            null);
    handle.listeners.holdForFirstListener(backend.notices());
    connection.start();
    try {
      config.onConnect().ifPresent(hook -> hook.accept(handle));
    } catch (RuntimeException | Error failure) {
      handle.close();
      throw failure;
    }
    return handle;
  }

  /**
   * Returns a handle on what {@link ConnectionAccess#lend} gave. Closing it runs {@code giveBack}.
   */
  public static PgConnection lend(
      ConnectionAccess lent, Supplier<PhysicalConnection> connect, Runnable giveBack) {
    ConnectionHandle handle = new ConnectionHandle(lent, connect, giveBack);
    handle.guard =
        LeakGuard.watch(
            handle,
            "a borrowed connection",
            lent,
            () -> lent.connection().hasSessionState() || SessionQueries.mayHoldAdvisoryLock(lent),
            handle.closer::close);
    return handle;
  }

  @Override
  public <T extends @Nullable Object> T withAccess(
      Deadline deadline, Function<ConnectionAccess, T> work) {
    if (closer.closed.get()) {
      throw closedError();
    }
    asyncCalls.beforeBlockingCall(access, deadline);
    return work.apply(access);
  }

  @Override
  boolean mayRunOn(AbstractQueryable other) {
    return equals(other)
        || (other instanceof TransactionHandle handle && equals(handle.topLevel().client()));
  }

  @Override
  protected void startAsync(AsyncCall<?, ?> call) {
    if (closer.closed.get()) {
      call.fail(closedError());
    } else {
      asyncCalls.start(access, call);
    }
  }

  @Override
  public Subscription listen(String... names) {
    Deadline deadline = deadline();
    forwarder.listener = this;
    return withAccess(deadline, own -> channels.listen(own, List.of(names), deadline));
  }

  @Override
  public Map<String, String> parameters() {
    return connection.parameters().snapshot();
  }

  @Override
  public ServerVersion serverVersion() {
    return connection.parameters().version();
  }

  @Override
  public TransactionStatus transactionStatus() {
    return connection.status();
  }

  @Override
  public int processId() {
    return connection.processId();
  }

  @Override
  public boolean isOpen() {
    return !closer.closed.get() && connection.isOpen();
  }

  @Override
  public void close() {
    if (guard != null) {
      guard.dismiss();
    }
    closer.close();
  }

  private static PgException closedError() {
    return Failures.notSent(new PgException("08003", "the connection is closed"));
  }

  /** Closes a connection without referring to its handle, which may have been lost. */
  private record Closer(
      ConnectionAccess access,
      AsyncCallOrder asyncCalls,
      ChannelRegistry channels,
      @Nullable Runnable giveBack,
      AtomicBoolean closed) {
    void close() {
      if (closed.getAndSet(true)) {
        return;
      }
      PhysicalConnection connection = access.connection();
      Deadline deadline = Deadline.after(connection.settings().closeTimeout());
      asyncCalls.awaitAll(deadline);
      // A borrowed connection with a transaction or a stream open is not reused.
      if (giveBack == null || !access.releaseIfUnclaimed()) {
        connection.close(deadline);
      }
      if (giveBack != null) {
        connection.detach();
        channels.end(null);
        giveBack.run();
      }
    }
  }

  private static final class EventForwarder implements EngineListener {
    private final ListenerRegistry listeners;
    private final ChannelRegistry channels;

    /** A handle with subscriptions is in use even if its user keeps only those. */
    @SuppressWarnings("UnusedVariable")
    volatile @Nullable ConnectionHandle listener;

    EventForwarder(ListenerRegistry listeners, ChannelRegistry channels) {
      this.listeners = listeners;
      this.channels = channels;
    }

    @Override
    public void notice(ServerMessage notice) {
      listeners.notice(notice);
    }

    @Override
    public void notification(Notification notification) {
      channels.deliver(notification);
    }

    @Override
    public void parameterChanged(ParameterChange change) {
      listeners.parameterChanged(change);
    }

    @Override
    public void ended(@Nullable PgException cause) {
      channels.end(cause);
    }
  }
}
