package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.connection.ClientSettings;
import io.pgwire.impl.engine.Claim;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.observe.ListenerRegistry;
import io.pgwire.impl.pool.Router.Need;
import io.pgwire.impl.startup.Backends;
import io.pgwire.impl.startup.Connector;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Who gets which connection, with no socket: the test plays the opener and frees the entries. */
class RouterTest {
  private final ExecutorService callers = Executors.newVirtualThreadPerTaskExecutor();
  private ConnectionFactory factory;
  private ConnectionOpener opener;
  private Router router;

  @AfterEach
  void endWaiters() {
    callers.shutdownNow();
    callers.close();
  }

  /** Starts a router that has so many idle connections. */
  private List<PoolEntry> start(int open, String options) {
    PgConfig config = PgConfig.parse("host=none " + options);
    ClientSettings settings = ClientSettings.of(config);
    PoolSettings poolSettings = PoolSettings.of(config);
    factory =
        new ConnectionFactory(
            config,
            new Connector(config),
            poolSettings,
            settings,
            new SchemaCache(config),
            new ListenerRegistry(),
            address -> {},
            address -> {});
    opener = new ConnectionOpener(settings.threads(), () -> {});
    router = new Router(poolSettings, opener, settings, () -> {});
    return Stream.generate(
            () -> {
              opener.openingFirst();
              return finishOpening();
            })
        .limit(open)
        .toList();
  }

  private List<PoolEntry> startFull(int size) {
    return start(size, "pool_max_conns=" + size);
  }

  private PoolEntry finishOpening() {
    PoolEntry entry = new PoolEntry(Backends.withoutSocket(), factory, router);
    router.opened(entry, null);
    return entry;
  }

  private PoolEntry acquire(Need need) {
    return router.acquire(need, Thread.currentThread(), Deadline.NONE);
  }

  private PoolEntry claim() {
    return acquire(Need.CLAIM);
  }

  /** Has a new thread ask for an entry, and returns once it is in the queue. */
  private Future<PoolEntry> queue(Callable<PoolEntry> request) {
    int before = router.waiting();
    Future<PoolEntry> caller = callers.submit(request);
    DatabaseTest.eventually(() -> router.waiting() == before + 1);
    return caller;
  }

  private Future<PoolEntry> queueRead() {
    return queue(() -> acquire(Need.TRUSTED_READ));
  }

  @Test
  void aClaimTakesTheFirstIdleEntrySoThatTheLastCanExpire() {
    List<PoolEntry> entries = startFull(3);
    assertThat(List.of(claim(), claim())).isEqualTo(entries.subList(0, 2));
    entries.getFirst().giveBack();
    assertThat(claim()).isEqualTo(entries.getFirst());
  }

  @Test
  void anEntryThatComesBackWithItsLaneStillClaimedIsNeverReused() {
    List<PoolEntry> entries = startFull(2);
    PoolEntry first = claim();
    first.access.claim("a batch", null, Deadline.NONE);
    first.giveBack();
    assertThat(first.state.isRetired()).isTrue();
    assertThat(claim()).isEqualTo(entries.getLast());
  }

  @Test
  void readsShareOnlyWhenNoEntryIsIdle() {
    List<PoolEntry> entries = startFull(3);
    for (int i = 0; i < 3; i++) {
      acquire(Need.TRUSTED_READ);
    }
    acquire(Need.TRUSTED_READ);
    assertThat(entries).map(PoolEntry::calls).containsExactly(2, 1, 1);
  }

  @Test
  void aFullPoolSpreadsReadsUpToItsDepthAndThenQueuesThem() {
    List<PoolEntry> entries = startFull(2);
    for (int i = 0; i < 2 * EntryState.MAX_CALLS; i++) {
      acquire(Need.TRUSTED_READ);
    }
    assertThat(entries).map(PoolEntry::calls).containsExactly(48, 48);
    assertThat(queueRead()).isNotDone();
  }

  @Test
  void aReadWaitsForAConnectionThatIsOpeningInsteadOfSharing() throws Exception {
    start(1, "pool_max_conns=2");
    acquire(Need.TRUSTED_READ);
    Future<PoolEntry> waiter = queueRead();
    assertThat(finishOpening()).isEqualTo(waiter.get());
  }

  @Test
  void aReadSharesOnceOpeningHasFailed() throws Exception {
    start(1, "pool_max_conns=2");
    PoolEntry busy = acquire(Need.TRUSTED_READ);
    Future<PoolEntry> waiter = queueRead();
    router.opened(null, new PgException("08001", "refused"));
    assertThat(waiter.get()).isEqualTo(busy);
  }

  @Test
  void readsDoNotPassAClaimThatWaitsForASharedEntryToDrain() throws Exception {
    startFull(1);
    PoolEntry entry = acquire(Need.TRUSTED_READ);
    Future<PoolEntry> claimant = queue(this::claim);
    Future<PoolEntry> laterRead = queueRead();
    entry.callFinished();
    assertThat(claimant.get().state.isClaimed()).isTrue();
    assertThat(router.waiting()).isOne();
    entry.giveBack();
    assertThat(laterRead.get().state.calls()).isOne();
  }

  @Test
  void aThreadThatHoldsAnEntryGoesFirstAndNeverShares() throws Exception {
    startFull(2);
    claim().claim = Claim.of("a transaction");
    PoolEntry other = claim();
    Thread holder = Thread.currentThread();
    Future<PoolEntry> stranger = queueRead();
    Future<PoolEntry> nested =
        queue(() -> router.acquire(Need.TRUSTED_READ, holder, Deadline.NONE));
    other.giveBack();
    assertThat(nested.get().state.isClaimed()).isTrue();
    assertThat(stranger).isNotDone();
  }

  @Test
  void aRetiredEntryGetsNoNewCall() {
    List<PoolEntry> entries = startFull(2);
    acquire(Need.TRUSTED_READ).state.retire();
    assertThat(acquire(Need.TRUSTED_READ)).isEqualTo(entries.getLast());
  }

  @Test
  void aCallerBeyondTheLimitOfWaitersIsRefused() {
    start(1, "pool_max_conns=1 pool_max_waiters=1");
    claim();
    var unused = queue(this::claim);
    assertThatThrownBy(this::claim)
        .isInstanceOf(PgNotSentException.class)
        .hasMessageContaining("pool_max_waiters");
    assertThat(router.waiting()).isOne();
  }

  @Test
  void closingFailsTheWaiters() {
    startFull(1);
    claim();
    Future<PoolEntry> waiter = queueRead();
    router.close();
    assertThatThrownBy(waiter::get).cause().hasMessageContaining("the pool is closed");
  }

  @Test
  void anEntryThatLeavesAfterTheCloseIsStillOneToWaitFor() {
    List<PoolEntry> entries = startFull(3);
    entries.forEach(entry -> claim());
    router.remove(entries.getFirst());

    router.close();
    router.remove(entries.getLast());

    assertThat(router.lastEntries()).containsExactlyInAnyOrderElementsOf(entries.subList(1, 3));
  }
}
