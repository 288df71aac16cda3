package io.pgwire.impl.pool;

import io.pgwire.LockedWork;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgObserver.Span;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.PoolStats;
import io.pgwire.Subscription;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.client.AbstractPgClient;
import io.pgwire.impl.client.ConnectionHandle;
import io.pgwire.impl.connection.ClientSettings;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Claim;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.observe.Observers;
import io.pgwire.impl.query.AsyncCall;
import io.pgwire.impl.query.AsyncLimit;
import io.pgwire.impl.query.Execution;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.startup.Connector;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The {@link PgPool} that users hold, and the wiring of its parts. For each call it asks the {@link
 * SharingPolicy} what the call needs, gets a {@link PoolEntry} from the {@link Router}, runs the
 * call there and gives the entry back.
 *
 * <p>Any number of threads may use it. It has no lock of its own; the usual call takes none of the
 * pool's at all.
 */
public final class Pool extends AbstractPgClient implements PgPool {
  /** Starts the message of a timeout that has passed while waiting for a connection. */
  public static final String NO_CONNECTION = "no connection came free";

  private static final Duration LOCK_RETRY = Duration.ofMillis(200);

  private record LockUser(Thread thread, long key) {}

  private final PoolSettings poolSettings;
  private final ConnectionFactory factory;
  private final ConnectionOpener opener =
      new ConnectionOpener(settings.threads(), this::openInBackground);
  final Router router;
  final SharingPolicy sharingPolicy;
  private final PgConfig config;
  private final PrimaryProbe primaryProbe;
  private final HouseKeeper houseKeeper;
  private final Thread houseKeeperThread;
  private final ListenConnection listenConnection;
  private final AsyncLimit asyncCalls = new AsyncLimit();
  private final Set<LockUser> lockUsers = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile Span lifetime = Span.NONE;

  private Pool(PgConfig config) {
    super(ClientSettings.of(config), new SchemaCache(config));
    this.config = config;
    this.poolSettings = PoolSettings.of(config);
    Connector connector = new Connector(poolSettings.forConnections(config));
    this.factory =
        new ConnectionFactory(
            config,
            connector,
            poolSettings,
            settings,
            schema,
            listeners,
            this::retireConnectionsTo,
            this::probeForPrimary);
    this.primaryProbe = new PrimaryProbe(factory);
    this.router = new Router(poolSettings, opener, settings, this::wakeHouseKeeper);
    this.sharingPolicy =
        new SharingPolicy(
            settings.pipelines() ? poolSettings.pipelining() : PoolSettings.PoolPipelining.OFF,
            poolSettings.readsShareTransaction(),
            schema,
            settings.habits());
    this.houseKeeper = new HouseKeeper(router, poolSettings, settings.threads());
    this.houseKeeperThread = settings.threads().unstarted("pool-keeper", houseKeeper);
    this.listenConnection = new ListenConnection(factory.forListening());
  }

  /** Starts a pool, which opens connections in the background up to its minimum. */
  public static PgPool open(PgConfig config) {
    Pool pool = new Pool(config);
    if (!pool.poolSettings.lazy()) {
      pool.openFirst();
    }
    pool.router.dispatch();
    pool.houseKeeperThread.start();
    pool.lifetime = pool.settings.observers().start(observer -> observer.pool(pool));
    return pool;
  }

  public PgConfig config() {
    return config;
  }

  /** Whether the current thread is running the work of one of this pool's transactions. */
  public boolean isInsideTransaction() {
    Set<Thread> current = Set.of(Thread.currentThread());
    return router.entries.all().stream()
        .anyMatch(entry -> entry.claim.purpose().equals(TRANSACTION) && entry.isKeptByAny(current));
  }

  /** Opens a connection on the caller's thread, so that a bad URL or password fails at once. */
  private void openFirst() {
    opener.openingFirst();
    try {
      router.opened(openEntry(factory::setUp), null);
    } catch (RuntimeException | Error failure) {
      close();
      throw failure;
    }
  }

  @Override
  protected void executeOnOneConnection(Execution execution) {
    StatementTrust trust = sharingPolicy.trustOf(execution.singleQuerySql());
    Router.Need need =
        execution.wasReturned ? Router.Need.CLAIM : sharingPolicy.need(trust, execution.deadline);
    PoolEntry entry = acquire(need, execution.caller, execution.deadline);
    try {
      if (entry.state.isClaimed()) {
        entry.claim = Claim.forOneCall();
        execution.setSharing(Exchange.Sharing.NONE);
      } else {
        execution.setSharing(sharingPolicy.sharing(need, execution.deadline));
      }
      execution.run(entry.access);
      sharingPolicy.recordRun(execution, trust, entry.access);
    } catch (PgException failure) {
      execution.wasReturned |= Exchange.wasReturnedToPool(failure);
      sharingPolicy.recordRun(execution, trust, null);
      entry.retireIfDead();
      throw failure;
    } finally {
      entry.callFinished();
    }
  }

  /**
   * Gets an entry from the router. One that has rested may have died silently, so it is checked
   * first.
   */
  @NotInlined
  private PoolEntry acquire(Router.Need need, Thread caller, Deadline deadline) {
    while (true) {
      PoolEntry entry = router.acquire(need, caller, deadline);
      if (!entry.hasRested() || entry.answersSoon(deadline)) {
        return entry;
      }
      // What has silenced one has often silenced all, and no caller should wait for each in turn.
      for (PoolEntry other : router.entries.all()) {
        if (other.isIdle() && other.hasRested()) {
          other.startCheck();
        }
      }
      entry.retireIfDead();
      entry.callFinished();
      if (deadline.hasPassed() || Thread.currentThread().isInterrupted()) {
        throw Failures.notSent(deadline);
      }
    }
  }

  /**
   * After a restart every connection may be dead, so a call gets a try for each. Calls that a live
   * connection gives back are not counted.
   */
  @Override
  protected boolean mayResend(PgNotSentException failure, int attempt) {
    String state = failure.sqlState();
    boolean lost = state.startsWith("08") || state.startsWith("57P");
    return Exchange.wasReturnedToPool(failure)
        || (lost && !closed.get() && attempt <= poolSettings.max() + 1);
  }

  @Override
  public <T extends @Nullable Object> T withAccess(
      Deadline deadline, Function<ConnectionAccess, T> work) {
    PoolEntry entry = acquire(Router.Need.CLAIM, Thread.currentThread(), deadline);
    try {
      entry.claim = Claim.forOneCall();
      return work.apply(entry.access);
    } finally {
      entry.giveBack();
    }
  }

  @Override
  protected void startAsync(AsyncCall<?, ?> call) {
    if (closed.get()) {
      call.fail(Router.closedError());
    } else {
      call.startUnordered(asyncCalls, this::execute);
    }
  }

  @Override
  public ConnectionAccess claim(
      String purpose, @Nullable TransactionBlock block, Deadline deadline) {
    return claimEntry(
        purpose,
        deadline,
        entry -> entry.access.claim(entry.claim, block, deadline, entry::giveBack));
  }

  @Override
  public PgConnection borrow() {
    Deadline deadline = deadline();
    return claimEntry(
        "a borrower",
        deadline,
        entry ->
            ConnectionHandle.lend(
                entry.access.lend(entry.claim, deadline), factory::openExtra, entry::giveBack));
  }

  @Override
  public <T extends @Nullable Object, E extends Exception> T withLock(
      long key, LockedWork<T, E> work) throws E {
    Objects.requireNonNull(work, "work");
    LockUser user = new LockUser(Thread.currentThread(), key);
    if (!lockUsers.add(user)) {
      throw new PgNotSentException(
          "55006",
          "this thread holds that advisory lock already, and would wait for itself; use its connection",
          null);
    }
    try (AdvisoryLock lock = awaitLock(key, deadline())) {
      return lock.run(work);

    } finally {
      lockUsers.remove(user);
    }
  }

  private AdvisoryLock awaitLock(long key, Deadline deadline) {
    PgTimeoutException noConnection = null;
    while (!deadline.hasPassed()) {
      try {
        Optional<AdvisoryLock> lock =
            claimEntry("withLock", deadline, entry -> AdvisoryLock.tryOn(entry, key, factory));
        if (lock.isPresent()) {
          return lock.get();
        }
      } catch (PgTimeoutException busyOrAway) {
        noConnection = busyOrAway;
      }
      LockSupport.parkNanos(this, Deadline.after(LOCK_RETRY).earlier(deadline).nanosLeft());
      if (Thread.currentThread().isInterrupted()) {
        throw Failures.notSent(deadline);
      }
    }
    throw new PgTimeoutException(
        "the advisory lock did not come free within " + deadline, false, noConnection);
  }

  /** Claims a live entry for a handle, which must release it when it ends. */
  private <T> T claimEntry(String purpose, Deadline deadline, Function<PoolEntry, T> handle) {
    for (int attempt = 1; ; attempt++) {
      PoolEntry entry = acquire(Router.Need.CLAIM, Thread.currentThread(), deadline);
      try {
        Claim claim = Claim.of(purpose);
        entry.claim = poolSettings.leakThreshold().isPositive() ? claim.withOrigin() : claim;
        return handle.apply(entry);
      } catch (RuntimeException | Error failure) {
        boolean dead = entry.retireIfDead();
        entry.giveBack();
        if (!dead || attempt > poolSettings.max()) {
          throw failure;
        }
      }
    }
  }

  @Override
  public Subscription listen(String... channels) {
    return listenConnection.listen(List.of(channels), deadline());
  }

  @Override
  public PoolStats stats() {
    return PoolSnapshot.of(router, opener, listenConnection.isUp());
  }

  @Override
  public void close() {
    if (closed.getAndSet(true)) {
      return;
    }
    Deadline deadline = Deadline.after(settings.closeTimeout());
    asyncCalls.awaitAll(deadline);
    router.close();
    opener.stop(deadline);
    primaryProbe.close(deadline);
    listenConnection.close(deadline);
    List<PoolEntry> last = router.lastEntries();
    for (PoolEntry entry : last) {
      if (!Thread.currentThread().equals(entry.holder())) {
        entry.connection.awaitEnd(deadline); // the router closes it when its users are done
      }
    }
    last.stream()
        .map(
            entry -> settings.threads().start("pool-close", () -> entry.connection.close(deadline)))
        .toList()
        .forEach(Deadline.NONE::join);
    houseKeeperThread.interrupt(); // only now, as running calls need it for their timeouts
    if (houseKeeperThread.isAlive()) {
      Deadline.NONE.join(houseKeeperThread);
    }
    lifetime.end(Observers.NO_ROWS, null);
  }

  /** Stops using every connection to a server that has failed over. */
  private void retireConnectionsTo(String address) {
    for (PoolEntry entry : router.entries.all()) {
      if (entry.address.equals(address)) {
        entry.state.retire();
      }
    }
    listenConnection.reconnectIfAt(address);
    LockSupport.unpark(houseKeeperThread);
  }

  private void probeForPrimary(String address) {
    primaryProbe.writeRefusedAt(address);
  }

  private void openInBackground() {
    PoolEntry entry = null;
    Throwable failure = null;
    try {
      entry = openEntry(factory::setUpUnattended);
    } catch (RuntimeException | Error e) {
      failure = e;
      if (!opener.isFailing() && !closed.get()) {
        Log.warn("could not open a connection, and will keep trying: " + e);
      }
    }
    router.opened(entry, failure);
  }

  private PoolEntry openEntry(Consumer<ConnectionAccess> setUp) {
    Backend backend = factory.connect();
    PoolEntry entry = new PoolEntry(backend, factory, router);
    entry.connection.start();
    backend.notices().forEach(listeners::notice);
    try {
      setUp.accept(entry.access);
    } catch (RuntimeException | Error failure) {
      entry.connection.close();
      throw failure;
    }
    entry.onSetUp();
    return entry;
  }

  private void wakeHouseKeeper() {
    if (houseKeeper.isResting()) {
      LockSupport.unpark(houseKeeperThread);
    }
  }
}
