package io.pgwire.impl.client;

import io.pgwire.Notification;
import io.pgwire.ParameterChange;
import io.pgwire.PgException;
import io.pgwire.PgObserver.Span;
import io.pgwire.PgServerException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.Commands;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.Engine;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.Pipelining;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.SqlPolicy;
import io.pgwire.impl.startup.Backend;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One physical connection, with what lives exactly as long as it does. */
public final class Link {
  static final Engine.Listener NOBODY = new Engine.Listener() {};

  final Engine engine;
  final Settings settings;
  final Schema schema;
  final StatementCache cache;
  final Functions functions = new Functions();
  private final Span life;

  /** The {@link Connection} that uses this link now, which hears what the owner hears. */
  volatile Engine.Listener tenant = NOBODY;

  /** Whether the session may have state that its next user must not find. */
  volatile boolean dirty;

  /** The last SQL that was queued, for the report of a leak. A stale value does no harm. */
  @Nullable Sql lastSql;

  public Link(
      Backend backend,
      Settings settings,
      Schema schema,
      Pipelining pipelining,
      Engine.Listener owner) {
    this.engine =
        new Engine(
            backend,
            settings.cancelTimeout(),
            settings.pipelines() ? pipelining : Pipelining.NEVER,
            settings.threads(),
            new Both(owner));
    this.settings = settings;
    this.life =
        settings.observers().start(o -> o.connection(backend.address(), backend.processId()));
    this.schema = schema;
    this.cache =
        new StatementCache(
            settings.statementCacheSize(), !settings.pgbouncer(), engine.statements(), schema);
  }

  public Engine engine() {
    return engine;
  }

  public Settings settings() {
    return settings;
  }

  public void close() {
    engine.close(Deadline.after(settings.closeTimeout()));
  }

  /** Returns a session on the line that strangers share. */
  public Session share(Session.Host host) {
    return new Session(this, engine.line(), SqlPolicy.SHARED, host);
  }

  /** Checks that the server will refuse every write, as queries that share a transaction need. */
  public void requireReadOnly(Session session, Deadline deadline) {
    String setting = "select pg_catalog.current_setting($1)::bool";
    if (!session
        .select(setting, "default_transaction_read_only", deadline)
        .getFirst()
        .getBoolean(0)) {
      throw new PgException(
          "25006",
          "pool_shared_reads needs read-only sessions, but default_transaction_read_only was turned off");
    }
  }

  /** Whether any function of these names may write or lock, or the catalog will not say. */
  public boolean hasVolatileFunction(Session session, Set<String> names, Deadline deadline) {
    String find =
        "select from pg_catalog.pg_proc where proname = any($1::text[]::name[]) and provolatile = 'v' limit 1";
    try {
      return !session.select(find, names, deadline).isEmpty();
    } catch (PgServerException refused) {
      return true;
    }
  }

  /** Returns the start of the last SQL, as a clause for a log message. */
  public String describeLastSql() {
    Sql sql = lastSql;
    if (sql == null) {
      return "it had run no SQL";
    }
    String text = sql.text();
    return "its last SQL was: " + (text.length() > 200 ? text.substring(0, 200) + "..." : text);
  }

  public boolean isDirty() {
    return dirty;
  }

  public void markClean() {
    dirty = false;
  }

  /** Returns the session to its state after the login, or drops the connection. */
  public boolean reset(Deadline deadline) {
    cache.clear();
    engine.line().push(new EndTransaction(false));
    // DISCARD ALL must have a Sync of its own. On older servers it drops a role set at the login.
    return confirm(new Commands(List.of("DISCARD ALL")), "be reset", deadline)
        && confirm(new Commands(List.of("RESET ROLE")), "be reset", deadline);
  }

  /** Checks that the server answers, or drops the connection. */
  public boolean ping(Deadline deadline) {
    return confirm(new Commands(List.of()), "answer a health check", deadline);
  }

  private boolean confirm(Exchange exchange, String what, Deadline deadline) {
    engine.line().push(exchange);
    deadline.await(exchange);
    if (!exchange.hasSucceeded()) {
      PgException cause = Failures.of(exchange, null, -1, deadline);
      engine.fail(new PgException("08006", "the connection failed to " + what, cause));
    }
    return exchange.hasSucceeded();
  }

  Sql scan(String sql) {
    return Sql.scan(sql, engine.parameters().standardStrings());
  }

  private final class Both implements Engine.Listener {
    private final Engine.Listener owner;

    Both(Engine.Listener owner) {
      this.owner = owner;
    }

    @Override
    public void notice(ServerMessage notice) {
      owner.notice(notice);
      tenant.notice(notice);
    }

    @Override
    public void error(ServerMessage error) {
      owner.error(error);
    }

    @Override
    public void notification(Notification notification) {
      owner.notification(notification);
      tenant.notification(notification);
    }

    @Override
    public void parameterChanged(ParameterChange change) {
      owner.parameterChanged(change);
      tenant.parameterChanged(change);
    }

    @Override
    public void searchPathChanged() {
      cache.clear();
    }

    @Override
    public void ended(@Nullable PgException cause) {
      owner.ended(cause);
      tenant.ended(cause);
      if (!life.equals(Span.NONE)) {
        Thread.startVirtualThread(() -> life.end(Observers.NO_ROWS, cause)); // not on the reader
      }
    }
  }
}
