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
import io.pgwire.impl.engine.TransactionBlock;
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
  /** How many dead connections one unsent call may meet before its caller hears of it. */
  private static final int MAX_ATTEMPTS = 3;

  final PoolSettings limits;
  private final Connector connector;
  final Router router;
  private final PgConfig config;
  private final Opener opener = new Opener(this::openInBackground);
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
    this.router = new Router(limits, opener, settings.observers(), this::wakeKeeper);
    this.keeper = thread("keeper", new Keeper(router, limits));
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
    for (int attempt = 1; ; attempt++) {
      boolean knownSlow = router.slow.contains(call.key());
      Member member =
          knownSlow ? router.leaseForSlow(call.key(), call.deadline) : router.share(call.deadline);
      try {
        call.run(member.session);
        return;
      } catch (PgNotSentException notSent) {
        if (member.link.engine().isOpen() || attempt == MAX_ATTEMPTS) {
          throw notSent;
        }
        member.usage.retire();
      } finally {
        member.left();
        if (call.wasSent()) {
          learnSpeed(call, knownSlow);
        }
      }
    }
  }

  private void learnSpeed(Call call, boolean knownSlow) {
    boolean slow = call.judgeSpeed() || (knownSlow && call.ranSlowly());
    if (slow != knownSlow) {
      router.record(call.key(), slow);
    }
  }

  @Override
  protected Session enter(Deadline deadline) {
    return router.share(deadline).session;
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
      call.startUnordered(asyncCalls, this::run);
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

  private <T> T leased(String purpose, Deadline deadline, Function<Member, T> handle) {
    for (int attempt = 1; ; attempt++) {
      Member member = router.lease(purpose, deadline);
      try {
        return handle.apply(member);
      } catch (RuntimeException | Error failure) {
        boolean dead = !member.link.engine().isOpen();
        if (dead) {
          member.usage.retire();
        }
        member.release();
        if (!dead || attempt == MAX_ATTEMPTS) {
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
        .map(member -> startThread("close", () -> member.link.engine().close(deadline)))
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
    wakeKeeper();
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
      member.link.shareReads(member.session, deadline());
    }
    member.link.markClean();
  }

  Backend connect() {
    return settings.connect(connector);
  }

  Link link(Backend backend, Engine.Listener owner) {
    return new Link(backend, settings, schema, owner);
  }

  Role role(Map<String, String> parameters) {
    String target = config.option("target_session_attrs").orElseThrow();
    return new Role(connector, limits.sharedReads() ? "read-only" : target, parameters);
  }

  Events events() {
    return events;
  }

  private void wakeKeeper() {
    LockSupport.unpark(keeper);
  }

  static PgException closedError() {
    return Failures.notSent(new PgException("08003", "the pool is closed"));
  }

  static Thread startThread(String role, Runnable work) {
    Thread thread = thread(role, work);
    thread.start();
    return thread;
  }

  private static Thread thread(String role, Runnable work) {
    return Thread.ofVirtual()
        .name("pgwire-pool-" + role)
        .inheritInheritableThreadLocals(false)
        .unstarted(work);
  }

  static void log(String message, Throwable cause) {
    System.getLogger("io.pgwire").log(Level.WARNING, message + ": " + cause);
  }
}
