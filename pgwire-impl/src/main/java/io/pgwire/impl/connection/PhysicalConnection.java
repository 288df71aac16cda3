package io.pgwire.impl.connection;

import io.pgwire.Notification;
import io.pgwire.ParameterChange;
import io.pgwire.PgException;
import io.pgwire.PgObserver.Span;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.cache.BoundedMap;
import io.pgwire.impl.cache.FunctionSignature;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.cache.SessionTypes;
import io.pgwire.impl.cache.StatementCache;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.Engine;
import io.pgwire.impl.engine.EngineListener;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.Pipelining;
import io.pgwire.impl.engine.SessionParameters;
import io.pgwire.impl.engine.StatementNames;
import io.pgwire.impl.exchange.Commands;
import io.pgwire.impl.exchange.SimpleQuery;
import io.pgwire.impl.observe.Observers;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.startup.Connector;
import io.pgwire.impl.types.TimeFormats;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One connection to a server: its {@link Engine}, and what lives exactly as long as its session,
 * such as the statement cache. Calls are sent through a {@link ConnectionAccess}.
 *
 * <p>It belongs to a pool's entry or to a user's handle. Any thread may use it; it has no lock of
 * its own, as its parts guard themselves.
 */
public final class PhysicalConnection {
  private static final int MAX_FUNCTIONS = 256;

  public static final EngineListener NO_LISTENER = new EngineListener() {};

  /**
   * DISCARD ALL but for the statements that pgwire has prepared. It gives a row if SQL has prepared
   * any.
   */
  private static final String LIGHT_RESET =
      "close all; set session authorization default; reset role; reset all; unlisten *;"
          + " select pg_catalog.pg_advisory_unlock_all(); discard temp; discard sequences;"
          + " select from pg_catalog.pg_prepared_statements where from_sql";

  final Engine engine;
  private final ClientSettings settings;
  private final SchemaCache schema;
  private final SessionTypes types;
  private final StatementCache cache;
  private final BoundedMap<String, FunctionSignature> functions = new BoundedMap<>(MAX_FUNCTIONS);
  private final Span lifetime;

  // Both are set while a user's PgConnection has this.
  private volatile EngineListener handleListener = NO_LISTENER;
  volatile Runnable onDiscardAll = () -> {};

  /** Whether a pool has lent it, so that its user may have done anything. */
  volatile boolean lent;

  /** Whether SQL has left state in the session, as far as its text shows. */
  volatile boolean hasState;

  /** Whether it has run SQL that is not known to leave nothing, such as a DO block. */
  volatile boolean mayHaveState;

  /** The last SQL that was queued, for the report of a leak. A stale value does no harm. */
  @Nullable Sql lastSql;

  public PhysicalConnection(
      Backend backend,
      ClientSettings settings,
      SchemaCache schema,
      Pipelining pipelining,
      EngineListener owner) {
    this.engine =
        new Engine(
            backend,
            settings.cancelTimeout(),
            settings.pipelines() ? pipelining : Pipelining.NEVER,
            settings.threads(),
            settings.clock(),
            settings.habits(),
            new Dispatcher(owner));
    this.settings = settings;
    this.lifetime =
        settings.observers().start(o -> o.connection(backend.address(), backend.processId()));
    this.schema = schema;
    schema.namedSql.setStandardStrings(engine.parameters().standardStrings());
    this.types =
        new SessionTypes(
            schema,
            TimeFormats.of(engine.parameters().version().major(), engine.parameters().snapshot()));
    this.cache =
        new StatementCache(
            settings.statementCacheSize(), !settings.pgbouncer(), engine.statementNames(), types);
  }

  /** Opens and starts a connection for a short task of pgwire's own. */
  public static PhysicalConnection open(
      Connector connector, ClientSettings settings, SchemaCache schema) {
    PhysicalConnection connection =
        new PhysicalConnection(
            settings.connect(connector), settings, schema, Pipelining.ALWAYS, NO_LISTENER);
    connection.start();
    return connection;
  }

  /** Starts the connection's thread. Listeners may be called from now on. */
  public void start() {
    engine.start();
  }

  /** Returns the access that a pool's callers share. */
  public ConnectionAccess accessForPool() {
    return new ConnectionAccess(this, engine.rootLane(), true);
  }

  /** Returns the access of a connection that a user has opened. */
  public ConnectionAccess accessForUser() {
    return new ConnectionAccess(this, engine.rootLane(), false);
  }

  /** Has a user's handle hear what the owner hears, and be told when DISCARD ALL is queued. */
  public void attach(EngineListener listener, Runnable onDiscardAll) {
    this.handleListener = listener;
    this.onDiscardAll = onDiscardAll;
  }

  public void detach() {
    attach(NO_LISTENER, () -> {});
    engine.setListening(false);
  }

  /** Has notifications read the moment they come, until {@link #detach}. */
  public void expectNotifications() {
    engine.setListening(true);
  }

  public ClientSettings settings() {
    return settings;
  }

  public SchemaCache schema() {
    return schema;
  }

  public SessionTypes types() {
    return types;
  }

  public StatementCache cache() {
    return cache;
  }

  public BoundedMap<String, FunctionSignature> functions() {
    return functions;
  }

  public StatementNames statementNames() {
    return engine.statementNames();
  }

  public SessionParameters parameters() {
    return engine.parameters();
  }

  public TransactionStatus status() {
    return engine.status();
  }

  public int processId() {
    return engine.processId();
  }

  public boolean isOpen() {
    return engine.isOpen();
  }

  /** Whether nothing is in flight, not even a call that its caller has given up. */
  public boolean isQuiet() {
    return engine.isQuiet();
  }

  /** Whether the oldest answer is so late that nothing more should queue here. */
  public boolean isLate(long now) {
    return engine.isLate(now);
  }

  /** Returns the thread that last used the innermost claim, or null if there is no claim. */
  public @Nullable Thread holder() {
    return engine.rootLane().holder();
  }

  /** Whether it stays claimed until one of these threads goes on; see {@link Lane#setKeeper}. */
  public boolean isKeptByAny(Set<Thread> threads) {
    return engine.rootLane().isKeptByAny(threads);
  }

  /** Whether a claim made through a {@link ConnectionAccess} holds others back. */
  public boolean isClaimed() {
    return engine.rootLane().isClaimed();
  }

  /** Scans SQL as this session's settings would have the server read it. */
  public Sql scan(String sql) {
    return Sql.scan(sql, engine.parameters().standardStrings());
  }

  /** Like {@link #scan}, for SQL that is to be prepared, whose parameters may have names. */
  public Sql scanWithNames(String sql) {
    return Sql.scanWithNames(sql, engine.parameters().standardStrings());
  }

  /** Returns the start of the last SQL, as a clause for a log message. */
  public String lastSqlForLog() {
    Sql sql = lastSql;
    if (sql == null) {
      return "it had run no SQL";
    }
    String text = sql.text();
    return "its last SQL was: " + (text.length() > 200 ? text.substring(0, 200) + "..." : text);
  }

  /**
   * Whether its user may have changed the session on purpose, so that it differs from the pool's
   * others.
   */
  public boolean isDirty() {
    return lent || hasState;
  }

  /** Whether its SQL has shown that it leaves state, such as a setting, in the session. */
  public boolean hasSessionState() {
    return hasState;
  }

  /**
   * Whether the session may have state that its next user must not find, and is its own to reset.
   */
  public boolean needsReset() {
    return (isDirty() || mayHaveState) && !settings.pgbouncer();
  }

  public void markClean() {
    lent = false;
    hasState = false;
    mayHaveState = false;
  }

  /** Returns the session to its state after the login, or drops the connection. */
  public boolean reset(Deadline deadline) {
    engine.rootLane().push(new EndTransaction(false));
    if (!isDirty() && resetsLightly(deadline)) {
      return true;
    }
    cache.clear();
    // DISCARD ALL must have a Sync of its own. On older servers it drops a role set at the login.
    return runOrDrop(new Commands(List.of("DISCARD ALL")), "be reset", deadline)
        && runOrDrop(new Commands(List.of("RESET ROLE")), "be reset", deadline);
  }

  /** A service may CALL a procedure in each request, and must not lose its statements each time. */
  private boolean resetsLightly(Deadline deadline) {
    SimpleQuery reset = new SimpleQuery(LIGHT_RESET);
    engine.rootLane().push(reset);
    return deadline.await(reset)
        && reset.hasSucceeded()
        && !reset.replies().isEmpty()
        && reset.replies().getLast().rows() == 0;
  }

  /** Checks that the server answers, or drops the connection. */
  public boolean ping(Deadline deadline) {
    return runOrDrop(new Commands(List.of()), "answer a health check", deadline);
  }

  /** Like {@link #ping}, but does not wait. */
  public Exchange startPing(Duration limit) {
    Exchange ping = new Commands(List.of()).unattended(limit);
    engine.rootLane().push(ping);
    return ping;
  }

  /** Returns the {@link System#nanoTime} of the server's last answer, or of the login. */
  public long lastAnswer() {
    return engine.lastAnswer();
  }

  /** See {@link Engine#roundTrip}. */
  public Duration roundTrip() {
    return engine.roundTrip();
  }

  /** Waits until the connection has ended, for whatever reason. */
  public void awaitEnd(Deadline deadline) {
    engine.awaitEnd(deadline);
  }

  public void close() {
    close(Deadline.after(settings.closeTimeout()));
  }

  /** Refuses new work, lets queued work finish until the deadline, and disconnects. */
  public void close(Deadline deadline) {
    engine.close(deadline);
  }

  /** Disconnects at once, and fails every call with this cause. */
  public void drop(PgException cause) {
    engine.fail(cause);
  }

  private boolean runOrDrop(Exchange exchange, String what, Deadline deadline) {
    engine.rootLane().push(exchange);
    deadline.await(exchange);
    if (!exchange.hasSucceeded()) {
      PgException cause = Failures.of(exchange, null, -1, deadline);
      engine.fail(new PgException("08006", "the connection failed to " + what, cause));
    }
    return exchange.hasSucceeded();
  }

  /** Passes the engine's events on to the owner and to the handle. */
  private final class Dispatcher implements EngineListener {
    private final EngineListener owner;

    Dispatcher(EngineListener owner) {
      this.owner = owner;
    }

    @Override
    public void notice(ServerMessage notice) {
      owner.notice(notice);
      handleListener.notice(notice);
    }

    @Override
    public void error(ServerMessage error) {
      owner.error(error);
    }

    @Override
    public void notification(Notification notification) {
      owner.notification(notification);
      handleListener.notification(notification);
    }

    @Override
    public void parameterChanged(ParameterChange change) {
      schema.namedSql.setStandardStrings(engine.parameters().standardStrings());
      owner.parameterChanged(change);
      handleListener.parameterChanged(change);
    }

    @Override
    public void searchPathChanged() {
      cache.clear();
    }

    @Override
    public void ended(@Nullable PgException cause) {
      owner.ended(cause);
      handleListener.ended(cause);
      if (!lifetime.equals(Span.NONE)) {
        // An observer is the user's code, which the reader never runs.
        Thread.ofVirtual()
            .name("pgwire-observer")
            .start(() -> lifetime.end(Observers.NO_ROWS, cause));
      }
    }
  }
}
