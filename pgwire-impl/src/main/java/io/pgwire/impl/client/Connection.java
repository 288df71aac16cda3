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
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Engine;
import io.pgwire.impl.engine.Line;
import io.pgwire.impl.engine.Pipelining;
import io.pgwire.impl.sql.SqlPolicy;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.startup.Connector;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A user's handle on a link: one that the user opened, or one that a pool has lent. */
public final class Connection extends Client implements PgConnection {
  private final Engine engine;
  private final Session session;
  private final Channels channels;
  private final Dispatch dispatch;
  private final Closer closer;
  private @Nullable LeakGuard guard;

  private Connection(Link link, Line line, @Nullable Runnable giveBack) {
    super(link.settings, link.schema);
    this.engine = link.engine;

    this.channels = new Channels(settings);
    this.dispatch = new Dispatch(events, channels);
    SqlPolicy policy = settings.pgbouncer() ? SqlPolicy.SHARED : SqlPolicy.CONNECTION;
    this.session = new Session(link, line, policy, dispatch);
    this.closer = new Closer(session, channels, giveBack, new AtomicBoolean());
    channels.attach(session);
    link.tenant = dispatch;
  }

  public static PgConnection open(PgConfig config) {
    Settings settings = Settings.of(config);
    Schema schema = new Schema(config);
    Backend backend = settings.connect(new Connector(config));
    Link link = new Link(backend, settings, schema, Pipelining.ALWAYS, Link.NOBODY);
    Connection connection = new Connection(link, link.engine.line(), null);
    connection.events.holdForFirstListener(backend.notices());
    link.engine.start();
    try {
      config.onConnect().ifPresent(hook -> hook.accept(connection));
    } catch (RuntimeException | Error failure) {
      connection.close();
      throw failure;
    }
    return connection;
  }

  /** Returns a handle that has the session's link alone, and runs {@code giveBack} when closed. */
  public static PgConnection lend(Session shared, Deadline deadline, Runnable giveBack) {
    Line own = shared.claim("a borrowed connection", null, deadline).line;
    shared.link.dirty = !shared.link.settings.pgbouncer();
    Connection lent = new Connection(shared.link, own, giveBack);
    lent.guard = LeakGuard.watch(lent, "a borrowed connection", lent.session, lent.closer::close);
    return lent;
  }

  @Override
  protected Session enter(Deadline deadline) {
    if (closer.closed.get()) {
      throw closedError();
    }
    session.enter(deadline);
    return session;
  }

  @Override
  boolean covers(Source other) {
    return equals(other)
        || (other instanceof TransactionHandle handle
            && handle.session.host().equals(session.host()));
  }

  @Override
  protected void start(AsyncCall<?, ?> call) {
    if (closer.closed.get()) {
      call.fail(closedError());
    } else {
      session.asyncCalls.start(session, call);
    }
  }

  @Override
  public Subscription listen(String... names) {
    Deadline deadline = deadline();
    dispatch.listener = this;
    return channels.listen(enter(deadline), List.of(names), deadline);
  }

  @Override
  public Map<String, String> parameters() {
    return engine.parameters().snapshot();
  }

  @Override
  public ServerVersion serverVersion() {
    return engine.parameters().version();
  }

  @Override
  public TransactionStatus transactionStatus() {
    return engine.status();
  }

  @Override
  public int processId() {
    return engine.processId();
  }

  @Override
  public boolean isOpen() {
    return !closer.closed.get() && engine.isOpen();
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
      Session session, Channels channels, @Nullable Runnable giveBack, AtomicBoolean closed) {
    void close() {
      if (closed.getAndSet(true)) {
        return;
      }
      Link link = session.link;
      Deadline deadline = Deadline.after(link.settings.closeTimeout());
      session.asyncCalls.awaitAll(deadline);
      if (giveBack == null || !session.line.releaseIfUnclaimed()) {
        link.engine.close(
            deadline); // a lent link with a transaction or a stream open is not reused
      }
      if (giveBack != null) {
        link.tenant = Link.NOBODY;
        link.engine.setListening(false);
        channels.end(null);
        giveBack.run();
      }
    }
  }

  private static final class Dispatch implements Engine.Listener, Session.Host {
    private final Events events;
    private final Channels channels;

    /** A handle with subscriptions is in use even if its user keeps only those. */
    @SuppressWarnings("UnusedVariable")
    volatile @Nullable Connection listener;

    Dispatch(Events events, Channels channels) {
      this.events = events;
      this.channels = channels;
    }

    @Override
    public void notice(ServerMessage notice) {
      events.notice(notice);
    }

    @Override
    public void notification(Notification notification) {
      channels.deliver(notification);
    }

    @Override
    public void parameterChanged(ParameterChange change) {
      events.parameterChanged(change);
    }

    @Override
    public void ended(@Nullable PgException cause) {
      channels.end(cause);
    }

    @Override
    public void discarded() {
      channels.restore();
    }
  }
}
