package io.pgwire.changes;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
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
  private final Runnable onSnapshotBegun;

  /** Null until the stream has a position: at first, and during a snapshot. */
  private volatile @Nullable Progress progress;

  /** Set from the end of a snapshot until the stream runs on the durable slot. */
  private @Nullable ProvisionalSlot provisional;

  private @Nullable WalHistory history;
  private @Nullable Holder lastHolder;
  private boolean snapshotIsDue;
  private boolean gapIsDue;

  SlotKeeper(StreamSpec spec, Server server, EventQueue events, Runnable onSnapshotBegun) {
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
    String durable = spec.slot();
    String slot =
        durable == null ? temporary(connection, types) : durable(durable, connection, now, types);
    Progress started = requireNonNull(progress);
    history = now;
    lastHolder = new Holder(slot, connection.backend().processId());
    if (spec.failover() && slot.equals(durable)) {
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
    String name = Slots.temporaryName();
    if (spec.snapshot()) {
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
    if (position != 0) {
      now.requireIncludes(position, history, connection, name);
      requireReaches(state, name, position);
      if (history == null) {
        now.requireNoForkBetween(requireNonNull(state).confirmed(), position, connection, name);
      }
      progress = progress != null ? progress : Progress.at(position, true);
    } else if (spec.snapshot() && (state == null || spec.storesPositions())) {
      return snapshot(name, state != null, connection, types);
    } else if (snapshotIsDue) {
      throw new SlotLostException(
          name, "was created by another consumer while this one read its snapshot");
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

  private void requireReaches(Slots.@Nullable State state, String name, long position) {
    if (state == null) {
      throw new SlotLostException(
          name, "no longer exists: it was dropped, or did not survive a failover");
    } else if (state.confirmed() > position) {
      String problem =
          "is at %s, past this consumer's position %s: it was created anew, or "
              .formatted(new Lsn(state.confirmed()), new Lsn(position));
      throw progress == null
          ? new SlotLostException(
              name,
              problem + "the sink was restored, or another stream has moved it",
              "If another instance of the sink was still running, read the position again and retry. Otherwise changes may be missing")
          : new SlotLostException(name, problem + "another consumer has moved it");
    }
  }

  /** A slot that nobody waits for any more would hold WAL for ever. */
  private long create(Slots slots, String name) {
    long position = slots.createDurable(name);
    if (events.isClosed()) {
      slots.drop(name);
      throw Errors.closed();
    }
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
    return Snapshot.begin(connection, spec, slot);
  }

  private long read(Snapshot snapshot, ColumnTypes types) {
    snapshotIsDue = true;
    onSnapshotBegun.run();
    announceGap();
    snapshot.read(types, events);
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
