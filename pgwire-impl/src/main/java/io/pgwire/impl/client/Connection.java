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
  private final @Nullable Runnable giveBack;
  private final AtomicBoolean closed = new AtomicBoolean();

  private Connection(Link link, Line line, @Nullable Runnable giveBack) {
    super(link.settings, link.schema);
    this.engine = link.engine;
    this.giveBack = giveBack;
    this.channels = new Channels(settings);
    Dispatch dispatch = new Dispatch();
    SqlPolicy policy = settings.pgbouncer() ? SqlPolicy.SHARED : SqlPolicy.CONNECTION;
    this.session = new Session(link, line, policy, dispatch);
    channels.attach(session);
    link.tenant = dispatch;
  }

  public static PgConnection open(PgConfig config) {
    Settings settings = Settings.of(config);
    Schema schema = new Schema(config);
    Backend backend = settings.connect(new Connector(config));
    Link link = new Link(backend, settings, schema, Link.NOBODY);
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
    return new Connection(shared.link, own, giveBack);
  }

  @Override
  protected Session enter(Deadline deadline) {
    if (closed.get()) {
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
    if (closed.get()) {
      call.fail(closedError());
    } else {
      session.asyncCalls.start(session, call);
    }
  }

  @Override
  public Subscription listen(String... names) {
    Deadline deadline = deadline();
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
    return !closed.get() && engine.isOpen();
  }

  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    Deadline deadline = Deadline.after(settings.closeTimeout());
    session.asyncCalls.awaitAll(deadline);
    if (giveBack == null || !session.line.releaseIfUnclaimed()) {
      engine.close(deadline); // a lent link with a transaction or a stream left open is not reused
    }
    if (giveBack != null) {
      session.link.tenant = Link.NOBODY;
      channels.end(null);
      giveBack.run();
    }
  }

  private static PgException closedError() {
    return Failures.notSent(new PgException("08003", "the connection is closed"));
  }

  private final class Dispatch implements Engine.Listener, Session.Host {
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
