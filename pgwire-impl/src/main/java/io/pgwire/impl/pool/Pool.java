package io.pgwire.impl.pool;

import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgObserver.Span;
import io.pgwire.PgPool;
import io.pgwire.PoolStats;
import io.pgwire.Subscription;
import io.pgwire.impl.client.AsyncCall;
import io.pgwire.impl.client.Call;
import io.pgwire.impl.client.Channels;
import io.pgwire.impl.client.Client;
import io.pgwire.impl.client.Connection;
import io.pgwire.impl.client.Events;
import io.pgwire.impl.client.Failures;
import io.pgwire.impl.client.Link;
import io.pgwire.impl.client.Observers;
import io.pgwire.impl.client.Permits;
import io.pgwire.impl.client.Schema;
import io.pgwire.impl.client.Session;
import io.pgwire.impl.client.Settings;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Engine;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.IoThreads;
import io.pgwire.impl.engine.Pipelining;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.startup.Connector;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The pool as users see it, and the wiring of its parts. */
public final class Pool extends Client implements PgPool {
  final PoolSettings limits;
  private final Connector connector;
  final Router router;
  private final PgConfig config;
  private final Opener opener = new Opener(settings.threads(), this::openInBackground);
  final TrackRecords trackRecords = new TrackRecords();
  private final PoolSettings.Pipelined pipelined;
  private final Keeper upkeep;
  private final Thread keeper;
  private final Listening listening;
  private final Permits asyncCalls = new Permits();
  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile Span life = Span.NONE;

  private Pool(PgConfig config) {
    super(Settings.of(config), new Schema(config));
    this.config = config;
    this.limits = PoolSettings.of(config);
    this.connector = new Connector(limits.forConnections(config));
    this.router = new Router(limits, opener, settings, this::wakeKeeper);
    this.pipelined = settings.pipelines() ? limits.pipelined() : PoolSettings.Pipelined.OFF;
    this.upkeep = new Keeper(router, limits);
    this.keeper = threads().unstarted("pool-keeper", upkeep);
    this.listening = new Listening(this, new Channels(settings));
  }

  /** Opens the first connection on this thread, so that a bad configuration fails here. */
  public static PgPool open(PgConfig config) {
    Pool pool = new Pool(config);
    pool.opener.openingFirst();
    try {
      pool.router.opened(pool.openMember(), null);
    } catch (RuntimeException | Error failure) {
      pool.close();
      throw failure;
    }
    pool.keeper.start();
    pool.life = pool.settings.observers().start(observer -> observer.pool(pool));
    return pool;
  }

  @Override
  protected void run(Call call) {
    String text = call.text();
    TrackRecord known =
        text == null || pipelined == PoolSettings.Pipelined.OFF ? null : trackRecords.find(text);
    Router.Need need = need(call, known);
    Member member = router.acquire(need, known, call.caller, call.deadline);
    try {
      if (member.usage.isLeased()) {
        member.lease =
            new Member.Lease(Member.Lease.CALL, Thread.currentThread(), System.nanoTime(), null);
        call.share(Exchange.Sharing.NONE);
      } else {
        call.share(need == Router.Need.READ ? readSharing(call) : Exchange.Sharing.OWN_SYNC);
      }
      call.run(member.session);
      learn(call, known, member);
    } catch (PgException failure) {
      learn(call, known, null);
      if (!member.link.engine().isOpen()) {
        member.usage.retire();
      }
      throw failure;
    } finally {
      member.left();
    }
  }

  /** A write with a timeout needs an idle connection, or it could start after its deadline. */
  private Router.Need need(Call call, @Nullable TrackRecord known) {
    if (known != null && known.isTrustedRead()) {
      return Router.Need.READ;
    }
    return pipelined == PoolSettings.Pipelined.ALL
            && known != null
            && !known.isSlowOrUtility()
            && !call.deadline.isSet()
        ? Router.Need.ANY_PLACE
        : Router.Need.LEASE;
  }

  private Exchange.Sharing readSharing(Call call) {
    return limits.sharedReads() && !call.deadline.isSet()
        ? Exchange.Sharing.SAME_TRANSACTION
        : Exchange.Sharing.FENCED;
  }

  /** Adds a run to its statement's record. The member, if given, may be asked about functions. */
  private void learn(Call call, @Nullable TrackRecord known, @Nullable Member member) {
    Sql sql =
        call.text() == null || pipelined == PoolSettings.Pipelined.OFF ? null : call.sentSql();
    if (sql == null || (pipelined == PoolSettings.Pipelined.READS && !sql.onlyReads())) {
      return;
    }
    TrackRecord track = known == null ? trackRecords.start(sql, schema) : known;
    track.add(call.overrun());
    if (member != null && track.awaitsVetting()) {
      try {
        track.vet(
            names ->
                !limits.sharedReads()
                    && member.link.hasVolatileFunction(member.session, names, call.deadline));
      } catch (PgException unanswered) {
        // The call itself has succeeded.
      }
    }
  }

  /**
   * Every connection may have died at once, and a call that was held back may go round for ever.
   */
  @Override
  protected boolean mayResend(PgNotSentException failure, int attempt) {
    String state = failure.sqlState();
    boolean lost = state.startsWith("08") || state.startsWith("57P");
    return state.equals(Engine.STALLED) || (lost && !closed.get() && attempt <= limits.max() + 1);
  }

  @Override
  protected Session enter(Deadline deadline) {
    return lease(Member.Lease.CALL, deadline).session;
  }

  @Override
  protected void leave(Session session) {
    session.host().left();
  }

  @Override
  protected void start(AsyncCall<?, ?> call) {
    if (closed.get()) {
      call.fail(closedError());
    } else {
      call.startUnordered(asyncCalls, this::runResending);
    }
  }

  @Override
  protected Session claim(String purpose, @Nullable TransactionBlock block, Deadline deadline) {
    return leased(
        purpose,
        deadline,
        member -> member.session.claim(purpose, block, deadline, member::release));
  }

  @Override
  public PgConnection borrow() {
    Deadline deadline = deadline();
    return leased(
        "a borrower",
        deadline,
        member -> Connection.lend(member.session, deadline, member::release));
  }

  private Member lease(String purpose, Deadline deadline) {
    Thread caller = Thread.currentThread();
    Member member = router.acquire(Router.Need.LEASE, null, caller, deadline);
    boolean watched = limits.leakThreshold().isPositive() && !purpose.equals(Member.Lease.CALL);
    member.lease =
        new Member.Lease(
            purpose,
            caller,
            System.nanoTime(),
            watched ? new Throwable("it was opened here") : null);
    return member;
  }

  private <T> T leased(String purpose, Deadline deadline, Function<Member, T> handle) {
    for (int attempt = 1; ; attempt++) {
      Member member = lease(purpose, deadline);
      try {
        return handle.apply(member);
      } catch (RuntimeException | Error failure) {
        boolean dead = !member.link.engine().isOpen();
        if (dead) {
          member.usage.retire();
        }
        member.release();
        if (!dead || attempt > limits.max()) {
          throw failure;
        }
      }
    }
  }

  @Override
  public Subscription listen(String... channels) {
    return listening.listen(List.of(channels), deadline());
  }

  @Override
  public PoolStats stats() {
    return Snapshot.of(router, opener, listening.isUp());
  }

  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    Deadline deadline = Deadline.after(settings.closeTimeout());
    asyncCalls.awaitAll(deadline);
    router.close();
    keeper.interrupt();
    opener.stop(deadline);
    listening.close(deadline);
    for (Member member : router.roster.all()) {
      if (!Thread.currentThread().equals(member.holder())) {
        member.link.engine().awaitEnd(deadline); // the router closes it when its users are done
      }
    }
    router.roster.all().stream()
        .map(member -> threads().start("pool-close", () -> member.link.engine().close(deadline)))
        .toList()
        .forEach(Deadline.NONE::join);
    if (keeper.isAlive()) {
      Deadline.NONE.join(keeper);
    }
    life.end(Observers.NO_ROWS, null);
  }

  /** Stops using every connection to a server that has changed its role. */
  void leave(String address) {
    for (Member member : router.roster.all()) {
      if (member.address.equals(address)) {
        member.usage.retire();
      }
    }
    listening.leave(address);
    LockSupport.unpark(keeper);
  }

  private void openInBackground() {
    Member member = null;
    Throwable failure = null;
    try {
      member = openMember();
    } catch (RuntimeException | Error e) {
      failure = e;
      if (!opener.isFailing() && !closed.get()) {
        log("could not open a connection, and will keep trying", e);
      }
    }
    router.opened(member, failure);
  }

  private Member openMember() {
    Backend backend = connect();
    Member member = new Member(this, backend);
    member.link.engine().start();
    backend.notices().forEach(events::notice);
    try {
      runHook(member);
    } catch (RuntimeException | Error failure) {
      member.link.close();
      throw failure;
    }
    member.settled();
    return member;
  }

  void runHook(Member member) {
    config
        .onConnect()
        .ifPresent(
            hook -> {
              try (PgConnection lent = Connection.lend(member.session, deadline(), () -> {})) {
                hook.accept(lent);
              }
            });
    if (!member.link.engine().isOpen()) {
      throw new PgNotSentException(
          "08006",
          "the connection ended during its set-up; an on-connect hook must not leave a transaction"
              + " or a stream open",
          null);
    }
    if (limits.sharedReads()) {
      member.link.requireReadOnly(member.session, deadline());
    }
    member.link.markClean();
  }

  Backend connect() {
    return settings.connect(connector);
  }

  Link link(Backend backend, Engine.Listener owner) {
    return new Link(backend, settings, schema, Pipelining.IN_FLIGHTS, owner);
  }

  Role role(Map<String, String> parameters) {
    String target = config.option("target_session_attrs").orElseThrow();
    return new Role(connector, limits.sharedReads() ? "read-only" : target, parameters);
  }

  Events events() {
    return events;
  }

  private void wakeKeeper() {
    if (upkeep.isResting()) {
      LockSupport.unpark(keeper);
    }
  }

  static PgException closedError() {
    return Failures.notSent(new PgException("08003", "the pool is closed"));
  }

  IoThreads threads() {
    return settings.threads();
  }

  static void log(String message, Throwable cause) {
    System.getLogger("io.pgwire").log(Level.WARNING, message + ": " + cause);
  }
}
