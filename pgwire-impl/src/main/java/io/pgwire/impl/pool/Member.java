package io.pgwire.impl.pool;

import io.pgwire.ParameterChange;
import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.client.Link;
import io.pgwire.impl.client.Session;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Engine;
import io.pgwire.impl.startup.Backend;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** One connection of a pool. */
final class Member implements Engine.Listener, Session.Host {
  /**
   * Why a member is leased, for errors, and to whom if that is no thread of the pool's.
   *
   * @param origin where a handle was opened, if pool_leak_threshold asks for that
   */
  record Lease(String purpose, @Nullable Thread caller, long since, @Nullable Throwable origin) {
    static final String CALL = "a call";

    Lease(String purpose) {
      this(purpose, null, System.nanoTime(), null);
    }
  }

  private static final Lease HANDED_ON = new Lease("a caller");

  final Usage usage = new Usage();
  final Link link;
  final Session session;
  final String address;
  final Deadline endOfLife;
  private final Pool pool;
  private volatile Role role;

  volatile Lease lease = new Lease("its set-up");

  /** The last lease that the keeper has logged as held too long. */
  @Nullable Lease reportedLease;

  /** The trusted read that found this idle, for as long as calls share it. */
  volatile @Nullable TrackRecord lastRead;

  volatile long lastUsed = System.nanoTime();
  volatile long lastChecked = lastUsed;

  Member(Pool pool, Backend backend) {
    this.pool = pool;
    this.role = pool.role(backend.parameters());
    this.address = backend.address();
    this.link = pool.link(backend, this);
    this.session = link.share(this);
    // Up to a tenth less, so that connections opened together do not close together.
    long life = pool.limits.lifetime().toNanos();
    this.endOfLife =
        Deadline.after(
            Duration.ofNanos(life - ThreadLocalRandom.current().nextLong(life / 10 + 1)));
  }

  /** The on-connect hook has run, so the session is now as it should stay. */
  void settled() {
    role = pool.role(link.engine().parameters().snapshot());
  }

  /** Whether nothing is in flight, not even a call that its caller has given up. */
  boolean isQuiet() {
    return link.engine().isQuiet();
  }

  /** Returns the thread that last used the transaction or other handle that has this alone. */
  @Nullable Thread holder() {
    Thread user = link.engine().line().holder();
    return user == null ? lease.caller() : user;
  }

  boolean isLate(long now) {
    return link.engine().pace().isLate(now);
  }

  /** Whether single calls are running here, as opposed to a transaction or another handle. */
  int calls() {
    return usage.isLeased() && lease.purpose().equals(Lease.CALL) ? 1 : usage.calls();
  }

  /** A call has ended, whether it had the member leased or shared it. */
  @Override
  public void left() {
    if (usage.isLeased()) {
      release();
      return;
    }
    int others = usage.unshare();
    if (others == 0) {
      lastRead = null;
      lastUsed = System.nanoTime();
    }
    pool.router.changed(this, others);
  }

  /** Ends a user's lease. The session is reset first if the user may have changed it. */
  void release() {
    lastUsed = System.nanoTime();

    if (!link.isDirty() || usage.isRetired()) {
      free();
      return;
    }
    lease = new Lease("a reset");
    // On a thread of its own, so that it happens even if the user's is interrupted.
    Thread reset = link.settings().threads().start("pool-reset", this::reset);
    Deadline.after(link.settings().closeTimeout()).join(reset);
  }

  /** Ends any lease. */
  void free() {
    lease = HANDED_ON;
    usage.unlease();
    pool.router.changed(this, 0);
  }

  private void reset() {
    try {
      if (link.reset(Deadline.after(link.settings().closeTimeout()))) {
        pool.runHook(this);
        if (role.isLost(link.engine().parameters().snapshot())) {
          pool.leave(address);
        }
      }
    } catch (RuntimeException | Error failure) {
      usage.retire();
      Pool.log("the on-connect hook failed after a reset", failure);
    } finally {
      free();
    }
  }

  @Override
  public boolean isPool() {
    return true;
  }

  @Override
  public void notice(ServerMessage notice) {
    pool.events().notice(notice);
  }

  @Override
  public void error(ServerMessage error) {
    if (!link.isDirty() && role.isDoubtful(error, link.engine().parameters().snapshot())) {
      pool.leave(address);
    }
  }

  /**
   * A user's own SET says nothing about the server, so a dirty session is judged after its reset.
   */
  @Override
  public void parameterChanged(ParameterChange change) {
    pool.events().parameterChanged(change);
    if (!link.isDirty() && role.isLost(link.engine().parameters().snapshot())) {
      pool.leave(address);
    }
  }

  @Override
  public void ended(@Nullable PgException cause) {
    usage.retire();
    pool.router.remove(this);
  }
}
