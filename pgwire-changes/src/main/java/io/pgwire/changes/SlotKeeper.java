package io.pgwire.changes;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.changes.StreamSpec.Flag;
import io.pgwire.impl.observe.Log;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Decides on which slot, and from where, each connection of a stream goes on, so that no change is
 * skipped. It creates the slot and reads the snapshot where those are due. Only the receiver uses
 * it, but where a method says otherwise.
 */
final class SlotKeeper {
  private record Holder(String slot, int processId) {}

  private final StreamSpec spec;
  private final Server server;
  private final EventQueue events;
  private final Figures figures;
  private final Runnable onSnapshotBegun;

  /** Null until the stream has a position: at first, and during a snapshot. */
  private volatile @Nullable Progress progress;

  /** Set from the end of a snapshot until the stream runs on the durable slot. */
  private @Nullable ProvisionalSlot provisional;

  private @Nullable WalHistory history;
  private @Nullable Holder lastHolder;
  private boolean snapshotIsDue;
  private boolean gapIsDue;
  private volatile boolean created;
  private volatile boolean onStandby;

  SlotKeeper(
      StreamSpec spec,
      Server server,
      EventQueue events,
      Figures figures,
      Runnable onSnapshotBegun) {
    this.figures = figures;
    this.spec = spec;
    this.server = server;
    this.events = events;
    this.onSnapshotBegun = onSnapshotBegun;
  }

  /** Brings a new connection to where it streams. */
  Progress start(ServerConnection connection, ColumnTypes types) {
    Slots slots = new Slots(connection);
    if (lastHolder != null) {
      slots.evict(lastHolder.slot, lastHolder.processId);
    }
    WalHistory now = WalHistory.of(connection);
    figures.serverEnd = now.end();
    onStandby = now.standby();
    String durable = spec.slot();
    if (now.standby()
        && (spec.has(Flag.FAILOVER)
            || (durable != null && history != null && !history.standby()))) {
      throw new PgException(
          Errors.CANNOT_CONNECT_NOW,
          "%s is a standby, but this stream needs the primary; list that among the hosts, or wait for the promotion"
              .formatted(connection.backend().address()));
    }
    String slot =
        durable == null ? temporary(connection, types) : durable(durable, connection, now, types);
    Progress started = requireNonNull(progress);
    history = now;
    lastHolder = new Holder(slot, connection.backend().processId());
    if (spec.has(Flag.FAILOVER) && slot.equals(durable)) {
      slots.enableFailover(slot);
    }
    slots.start(slot, started.received(), spec.publications());
    if (slot.equals(durable)) {
      provisional = null;
    }
    return started;
  }

  /**
   * Forgets the position of a stream that has not opened: another consumer may move the slot before
   * the next try.
   */
  void startOver() {
    progress = null;
    history = null;
  }

  /**
   * Called when the stream has taken back what its consumer had not had, which may be the end of a
   * snapshot.
   */
  void afterRewind() {
    if (provisional == null && progress != null && progress.received() == 0) {
      progress = null;
    }
  }

  /** Any thread may ask this, and the next two. */
  @Nullable Progress progress() {
    return progress;
  }

  boolean hasCreatedSlot() {
    return created;
  }

  /** Returns what the creation of a slot waits for. */
  String creationWaitsFor() {
    return onStandby
        ? "a new slot on a standby waits for the primary to log its running transactions; run select pg_log_standby_snapshot() there"
        : "a new slot waits for every write transaction that is running";
  }

  /**
   * Whether a slot may be being created, or a snapshot read. Cancelling any other command could
   * lose the last status. Any thread may ask.
   */
  boolean mayWaitForLocks() {
    return progress == null;
  }

  /**
   * Whether the stream is on a provisional slot that is now durable, so that it must reconnect to
   * move there.
   */
  boolean mustMoveToDurableSlot() {
    return provisional != null
        && requireNonNull(progress).acknowledged() != 0
        && provisional.tryMakeDurable();
  }

  /** Called once the receiver has ended. */
  void finish() {
    if (provisional != null && progress != null) {
      provisional.handOver(progress.acknowledged());
    }
  }

  private String temporary(ServerConnection connection, ColumnTypes types) {
    forgetPosition();
    created = true;
    String name = Slots.temporaryName();
    if (spec.has(Flag.SNAPSHOT)) {
      long position = read(beginSnapshot(connection, name), types);
      progress = new Progress(false, () -> {});
      events.add(progress.commit(position), 0);
    } else {
      progress = Progress.at(new Slots(connection).createTemporary(name, false), false);
      announceGap();
    }
    return name;
  }

  private String durable(
      String name, ServerConnection connection, WalHistory now, ColumnTypes types) {
    Slots slots = new Slots(connection);
    settleProvisionalSlot(slots, name);
    Slots.State state = slots.find(name).map(Slots.State::usable).orElse(null);
    long position =
        progress != null
            ? progress.received()
            : Objects.requireNonNullElse(spec.after(), Lsn.ZERO).value();
    if (state == null && (position != 0 || spec.has(Flag.REQUIRE_SLOT))) {
      throw missing(name, position != 0);
    } else if (position != 0) {
      now.requireIncludes(position, history, connection, name);
      requireReaches(state, name, position);
      if (history == null) {
        now.requireNoForkBetween(requireNonNull(state).confirmed(), position, connection, name);
      }
      progress = progress != null ? progress : Progress.at(position, true);
    } else if (spec.has(Flag.SNAPSHOT) && (state == null || spec.storesPositions())) {
      return snapshot(name, state != null, connection, types);
    } else if (snapshotIsDue) {
      throw SlotLostException.reopen(
          name,
          "was created by another consumer while this one read its snapshot",
          "that was another instance with the same sink");
    } else {
      progress =
          Progress.at(
              state == null ? create(slots, name) : state.confirmed(), spec.storesPositions());
    }
    return name;
  }

  /**
   * A snapshot that was never made durable has gone with its connection. A copy may have been made
   * though its answer was lost.
   */
  private void settleProvisionalSlot(Slots slots, String name) {
    if (provisional == null || provisional.abandon()) {
      return;
    }
    if (requireNonNull(progress).acknowledged() == 0 || slots.find(name).isEmpty()) {
      forgetPosition();
    }
    provisional = null;
  }

  private static SlotLostException missing(String name, boolean existed) {
    return SlotLostException.rebuild(
        name,
        existed
            ? "no longer exists: it was dropped, or did not survive a failover"
            : "does not exist, and requireSlot() forbids creating it: it was dropped, did not survive a failover, or was never made");
  }

  private void requireReaches(Slots.@Nullable State state, String name, long position) {
    if (state == null) {
      throw missing(name, true);
    } else if (state.confirmed() > position) {
      String problem =
          "is at %s, past this consumer's position %s: another consumer has moved it, or it was created anew"
              .formatted(new Lsn(state.confirmed()), new Lsn(position));
      throw SlotLostException.reopen(
          name,
          progress == null
              ? problem
                  + ", or the sink was restored. After pg_upgrade, store the slot's position as the sink's"
              : problem,
          "another instance with the same sink has had the slot");
    }
  }

  private void noteCreation(String name, String start) {
    created = true;
    Log.warn(
        "replication slot \"%s\" did not exist, so the change stream %s".formatted(name, start));
  }

  /** A slot that nobody waits for any more would hold WAL for ever. */
  private long create(Slots slots, String name) {
    long position = slots.createDurable(name);
    if (events.isClosed()) {
      slots.drop(name);
      throw Errors.closed();
    }
    noteCreation(
        name, "has created it at %s; earlier changes will not arrive".formatted(new Lsn(position)));
    return position;
  }

  /** Reads the snapshot for a durable slot, and returns the slot to stream from. */
  private String snapshot(
      String name, boolean exists, ServerConnection connection, ColumnTypes types) {
    Slots slots = new Slots(connection);
    String temporary = Slots.provisionalName(name);
    if (slots.find(temporary).isPresent()) {
      throw snapshotTaken(name);
    } else if (!exists) {
      slots.requireRoomForTwo();
    }
    Snapshot snapshot = beginSnapshot(connection, temporary);
    if (!exists && slots.find(name).isPresent()) {
      throw snapshotTaken(name); // it has ended just now
    } else if (!exists) {
      noteCreation(name, "starts with a snapshot, and creates it after that");
    }
    long position = read(snapshot, types);
    if (spec.storesPositions()) {
      // The sink's own position tells whether it has the snapshot, and from then on needs the slot.
      slots.copy(temporary, connection, name);
      progress = new Progress(true, () -> {});
      events.add(progress.commit(position), 0);
    } else {
      ProvisionalSlot slot = new ProvisionalSlot(server, connection, temporary, name);
      provisional = slot;
      progress = new Progress(false, () -> acknowledge(slot));
      events.add(progress.commit(position), 0);
      events.awaitDemand(); // most consumers acknowledge at once, which spares the move
      if (progress.acknowledged() == 0) {
        return temporary;
      }
      slot.makeDurable();
    }
    slots.drop(temporary);
    requireReaches(slots.find(name).map(Slots.State::usable).orElse(null), name, position);
    return name;
  }

  /** Runs on the consumer's thread. */
  private void acknowledge(ProvisionalSlot slot) {
    try {
      slot.tryMakeDurable();
    } catch (PgException failure) {
      // The receiver tries again, and reports what it cannot cure.
    }
    events.demand();
  }

  private static PgException snapshotTaken(String name) {
    return new PgException(
        Errors.OBJECT_IN_USE,
        "another consumer is reading the snapshot for replication slot \"%s\"; a slot has one consumer at a time"
            .formatted(name));
  }

  private Snapshot beginSnapshot(ServerConnection connection, String slot) {
    lastHolder = new Holder(slot, connection.backend().processId());
    Snapshot snapshot = Snapshot.begin(connection, spec, slot);
    connection.allowKeepAlive(true); // the consumer may now take any time
    return snapshot;
  }

  private long read(Snapshot snapshot, ColumnTypes types) {
    snapshotIsDue = true;
    onSnapshotBegun.run();
    announceGap();
    snapshot.read(types, events, figures);
    return snapshot.position();
  }

  private void forgetPosition() {
    gapIsDue |= progress != null;
    progress = null;
  }

  /** Comes after the new slot exists, so that a consumer who rereads the tables misses nothing. */
  private void announceGap() {
    if (gapIsDue) {
      events.add(new ChangeGap(), 0);
      gapIsDue = false;
    }
  }
}
