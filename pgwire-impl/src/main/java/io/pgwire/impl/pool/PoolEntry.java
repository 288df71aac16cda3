package io.pgwire.impl.pool;

import io.pgwire.ParameterChange;
import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.Claim;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EngineListener;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.startup.Backend;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One connection of a pool, with what the pool knows about it: who is using it, how old it is, and
 * whether its server is still the right one.
 *
 * <p>Callers, the {@link HouseKeeper} and the connection's reader all use it with no lock. The
 * {@link EntryState} decides who may send on it.
 */
final class PoolEntry implements EngineListener {

  /** Stands in until the thread that was given the entry has woken and put its own claim there. */
  private static final Claim GRANTED = Claim.ofPool("a caller");

  /** A connection whose server has not been heard for so long is checked before it is used. */
  private static final long REST = TimeUnit.MILLISECONDS.toNanos(500);

  /**
   * How long a caller waits for that check, beyond the network, before it tries another connection.
   */
  private static final Duration PATIENCE = Duration.ofMillis(250);

  final EntryState state = new EntryState();
  final PhysicalConnection connection;
  final ConnectionAccess access;
  final Backend backend;
  final String address;
  final Deadline endOfLife;
  private final ConnectionFactory factory;
  private final Router router;
  private volatile FailoverDetector failover;

  /** Whether the server has refused a write, perhaps only because its transaction was read-only. */
  private volatile boolean refusedWrite;

  /** Who has it alone, if its state says that it is claimed. */
  volatile Claim claim = Claim.ofPool("its set-up");

  /** The last claim that was logged as held too long. */
  @Nullable Claim reportedClaim;

  volatile long lastUsed = System.nanoTime();

  PoolEntry(Backend backend, ConnectionFactory factory, Router router) {
    this.factory = factory;
    this.router = router;
    this.failover = factory.failoverDetector(backend.parameters());
    this.backend = backend;
    this.address = backend.address();
    this.connection = factory.wrap(backend, this);
    this.access = connection.accessForPool();
    // Up to a tenth less, so that connections opened together do not close together.
    long life = factory.poolSettings().lifetime().toNanos();
    this.endOfLife =
        Deadline.after(
            Duration.ofNanos(life - ThreadLocalRandom.current().nextLong(life / 10 + 1)));
  }

  /**
   * Notes whether the server is writable once the on-connect hook has run, since that may change
   * settings.
   */
  void onSetUp() {
    failover = factory.failoverDetector(connection.parameters().snapshot());
  }

  /** Returns the thread that last used the transaction or other handle that has this alone. */
  @Nullable Thread holder() {
    Thread user = connection.holder();
    return user == null ? claim.thread() : user;
  }

  /** Whether it cannot come free before one of these threads goes on. */
  boolean isKeptByAny(Set<Thread> threads) {
    Claim current = claim;
    return state.isClaimed()
        && (current.isForOneCall()
            ? threads.contains(current.thread())
            : connection.isKeptByAny(threads));
  }

  /**
   * Returns how many single calls are running here, which is none for a transaction or other
   * handle.
   */
  int calls() {
    return state.isClaimed() && claim.isForOneCall() ? 1 : state.calls();
  }

  boolean hasRested() {
    return System.nanoTime() - connection.lastAnswer() > REST;
  }

  boolean isIdle() {
    return state.load() == 0 && connection.isQuiet();
  }

  /**
   * Starts a health check, which drops the connection unless it is answered in time. No call is
   * routed here meanwhile. The answer also brings any ParameterStatus that a reload or a promotion
   * has left pending.
   */
  Exchange startCheck() {
    return connection.startPing(factory.poolSettings().healthCheckTimeout());
  }

  /** Starts a health check, and returns whether it has soon succeeded. */
  boolean answersSoon(Deadline deadline) {
    Exchange check = startCheck();
    return deadline
            .earlier(Deadline.after(PATIENCE.plus(connection.roundTrip().multipliedBy(2))))
            .await(check)
        && check.hasSucceeded();
  }

  /** A call has ended, whether it had the entry claimed or shared it. */
  void callFinished() {
    if (state.isClaimed()) {
      giveBack();
      return;
    }
    judgeRefusedWrite();
    int others = state.unshare();
    if (others == 0) {

      lastUsed = System.nanoTime();
    }
    router.onEntryFreed(this, others);
  }

  /** Ends a user's claim. The session is reset first if the user may have changed it. */
  @NotInlined
  void giveBack() {
    lastUsed = System.nanoTime();
    if (connection.isClaimed()) {
      // A call raced with its transaction's end, and the next user would wait for it.
      state.retire();
    }
    if (!connection.needsReset() || state.isRetired()) {
      judgeRefusedWrite();
      free();
      return;
    }
    claim = Claim.ofPool("a reset");
    boolean answers = connection.isQuiet(); // if not, its user has just given up waiting for it
    // On a thread of its own, so that it happens even if the user's is interrupted.
    Thread reset = connection.settings().threads().start("pool-reset", this::reset);
    if (answers) {
      Deadline.after(connection.settings().closeTimeout()).join(reset);
    }
  }

  /** Ends any claim. */
  void free() {
    claim = GRANTED;
    state.unclaim();
    router.onEntryFreed(this, 0);
  }

  /** Returns whether the connection has ended. If so, no further call is routed here. */
  boolean retireIfDead() {
    boolean dead = !connection.isOpen();
    if (dead) {
      state.retire();
    }
    return dead;
  }

  /**
   * Called between two users, when neither a transaction nor a SET can be why the session is
   * read-only.
   */
  private void judgeRefusedWrite() {
    if (!refusedWrite || state.isRetired() || !connection.isQuiet()) {
      return;
    }
    try {
      Deadline deadline = Deadline.after(factory.poolSettings().healthCheckTimeout());
      if (FailoverDetector.isReadOnly(access, deadline)) {
        (failover.requiresWrites() ? factory.onFailover() : factory.onReadOnly()).accept(address);
      }
      refusedWrite = false;
    } catch (PgException unanswered) {
      // The next call asks again, if the connection is alive.
    }
  }

  private void reset() {
    try {
      if (connection.reset(Deadline.after(connection.settings().closeTimeout()))) {
        factory.setUpUnattended(access);
        if (failover.hasFailedOver(connection.parameters().snapshot())) {
          factory.onFailover().accept(address);
        }
        judgeRefusedWrite();
      }
    } catch (RuntimeException | Error failure) {
      state.retire();
      Log.warn("a connection was dropped, as its set-up failed after a reset: " + failure);
    } finally {
      free();
    }
  }

  @Override
  public void notice(ServerMessage notice) {
    factory.listeners().notice(notice);
  }

  @Override
  public void error(ServerMessage error) {
    if (failover.isRefusedWrite(error)) {
      refusedWrite = true;
    }
  }

  /**
   * A user's own SET says nothing about the server, so a dirty session is judged after its reset.
   */
  @Override
  public void parameterChanged(ParameterChange change) {
    factory.listeners().parameterChanged(change);
    if (!connection.isDirty() && failover.hasFailedOver(connection.parameters().snapshot())) {
      factory.onFailover().accept(address);
    }
  }

  @Override
  public void ended(@Nullable PgException cause) {
    state.retire();
    router.remove(this);
  }
}
