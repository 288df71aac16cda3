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
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.startup.Connector;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A connection that the user opened and owns. */
public final class Connection extends Client implements PgConnection {
  private final Engine engine;
  private final Session session;
  private final Channels channels;
  private final AtomicBoolean closed = new AtomicBoolean();

  private Connection(Backend backend, Settings settings) {
    super(settings, new Schema());
    channels = new Channels(settings.subscriptionQueueSize());
    Link link = new Link(backend, settings, schema, new Dispatch());
    engine = link.engine;
    session = new Session(link, engine.line(), Scope.CONNECTION, null, channels::restore);
    channels.attach(session);
    events.holdForFirstListener(backend.notices());
  }

  public static PgConnection open(PgConfig config) {
    Settings settings = Settings.of(config);
    Connection connection = new Connection(new Connector(config).connect(), settings);
    connection.engine.start();
    return connection;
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
    engine.close(deadline);
  }

  private static PgException closedError() {
    return Failures.notSent(new PgException("08003", "the connection is closed"));
  }

  private final class Dispatch implements Engine.Listener {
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
  }
}
