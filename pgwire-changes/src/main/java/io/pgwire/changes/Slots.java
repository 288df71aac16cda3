package io.pgwire.changes;

import static io.pgwire.changes.ServerConnection.literal;
import static io.pgwire.changes.ServerConnection.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import io.pgwire.Pg;
import io.pgwire.PgException;
import io.pgwire.Row;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.UUID;

/**
 * The commands and queries about replication slots. Every name has been checked, so none needs
 * escaping.
 */
record Slots(ServerConnection connection) {
  private static final int FIRST_VERSION_WITH_MESSAGES = 14;

  /**
   * A slot's row in pg_replication_slots. A text is empty for NULL, and where the server has no
   * such column.
   *
   * @param fits whether it is a slot of pgoutput in this database, without two-phase decoding
   * @param holder the id of the process that uses it
   */
  record State(
      String name,
      boolean fits,
      String holder,
      long confirmed,
      String walStatus,
      String invalidation) {
    /** Throws unless a stream can start on this slot now. */
    State usable() {
      if (!fits) {
        throw new PgException(
            "55000",
            "replication slot \"%s\" belongs to another database or plugin, or decodes two-phase commits; choose another name"
                .formatted(name));
      }
      requireValid();
      if (!holder.isEmpty()) {
        throw new PgException(
            Errors.OBJECT_IN_USE,
            "replication slot \"%s\" is in use by server process %s; a slot has one consumer at a time"
                .formatted(name, holder));
      }
      return this;
    }

    void requireValid() {
      if (walStatus.equals("lost") || !invalidation.isEmpty()) {
        throw SlotLostException.rebuild(
            name,
            "was invalidated by the server (wal_status=%s%s), as when it passes max_slot_wal_keep_size"
                .formatted(
                    walStatus,
                    invalidation.isEmpty() ? "" : ", invalidation_reason=" + invalidation));
      }
    }
  }

  static String temporaryName() {
    return "pgwire_" + UUID.randomUUID().toString().replace("-", "");
  }

  /**
   * Returns the same name to every consumer of a slot, so that only one at a time can read its
   * snapshot.
   */
  static String provisionalName(String durable) {
    return "pgwire_snapshot_"
        + UUID.nameUUIDFromBytes(durable.getBytes(UTF_8)).toString().replace("-", "");
  }

  Optional<State> find(String name) {
    return connection
        .query(
            """
        select coalesce(plugin = 'pgoutput' and database = current_database(), false) and j ->> 'two_phase' is distinct from 'true',
          active_pid, coalesce(confirmed_flush_lsn, '0/0'), j ->> 'wal_status', j ->> 'invalidation_reason'
        from pg_catalog.pg_replication_slots s, pg_catalog.to_jsonb(s) j where slot_name = %s"""
                .formatted(literal(name)))
        .stream()
        .findFirst()
        .map(
            row ->
                new State(
                    name,
                    row.getBoolean(0),
                    text(row, 1),
                    row.getLong(2),
                    text(row, 3),
                    text(row, 4)));
  }

  /** Returns the position at which the new slot starts. */
  long createDurable(String name) {
    return create(name, "LOGICAL pgoutput NOEXPORT_SNAPSHOT");
  }

  /**
   * With {@code useSnapshot}, the open transaction then sees exactly what committed before the
   * slot's start.
   */
  long createTemporary(String name, boolean useSnapshot) {
    return create(
        name, "TEMPORARY LOGICAL pgoutput " + (useSnapshot ? "USE_SNAPSHOT" : "NOEXPORT_SNAPSHOT"));
  }

  private long create(String name, String how) {
    Row created = connection.query("CREATE_REPLICATION_SLOT \"" + name + "\" " + how).getFirst();
    return Lsn.parse(text(created, 1)).value();
  }

  /** A snapshot would otherwise find out only at its end. */
  void requireRoomForTwo() {
    String room =
        "select count(*) + 2 <= current_setting('max_replication_slots')::int from pg_catalog.pg_replication_slots";
    if (!connection.query(room).getFirst().getBoolean(0)) {
      throw new PgException(
          "53400",
          "a snapshot for a durable slot needs two free slots; drop one, or raise max_replication_slots");
    }
  }

  /**
   * Makes a durable copy of the slot that a connection holds, unless there is one of that name.
   * Another consumer may have taken the source's name by now. Returns whether the durable slot
   * exists.
   */
  boolean copy(String source, ServerConnection holder, String name) {
    connection.query(
        """
      select pg_catalog.pg_copy_logical_replication_slot(slot_name, %3$s, false)
      from pg_catalog.pg_replication_slots where slot_name = %1$s and active_pid = %2$s
        and not exists (select from pg_catalog.pg_replication_slots where slot_name = %3$s)"""
            .formatted(literal(source), holder.backend().processId(), literal(name)));
    return find(name).isPresent();
  }

  /** Moves an idle slot forward. Returns whether it did. */
  boolean advance(String name, long position) {
    return !connection
        .query(
            """
        select pg_catalog.pg_replication_slot_advance(slot_name, '%s') from pg_catalog.pg_replication_slots
        where slot_name = %s and not active and confirmed_flush_lsn < '%1$s'"""
                .formatted(new Lsn(position), literal(name)))
        .isEmpty();
  }

  /** Has standbys keep a copy of an idle slot. */
  void enableFailover(String name) {
    connection.query("ALTER_REPLICATION_SLOT \"" + name + "\" (FAILOVER true)");
  }

  /**
   * Drops only a slot of this database, as names are shared by the whole server. Returns whether it
   * did.
   */
  boolean drop(String name) {
    return !connection
        .query(
            """
        select pg_catalog.pg_drop_replication_slot(slot_name) from pg_catalog.pg_replication_slots
        where slot_name = %s and database = current_database()"""
                .formatted(literal(name)))
        .isEmpty();
  }

  /**
   * Ends a process if it still holds a slot, which after a silent link it would until
   * wal_sender_timeout.
   */
  void evict(String name, int processId) {
    connection.query(
        """
        select pg_catalog.pg_terminate_backend(active_pid) from pg_catalog.pg_replication_slots
        where slot_name = %s and active_pid = %s"""
            .formatted(literal(name), processId));
  }

  OptionalLong lag(String name) {
    State state = find(name).orElse(null);
    if (state == null || state.confirmed() == 0) {
      return OptionalLong.empty();
    }
    state.requireValid();
    return OptionalLong.of(Math.max(0, endOfWal() - state.confirmed()));
  }

  long endOfWal() {
    return connection
        .query(
            """
            select case when pg_catalog.pg_is_in_recovery() then pg_catalog.pg_last_wal_replay_lsn()
                        else pg_catalog.pg_current_wal_flush_lsn() end""")
        .getFirst()
        .getLong(0);
  }

  /** Starts the stream of the transactions that commit from a position on. */
  void start(String name, long position, List<String> publications) {
    String names = publications.stream().map(Pg::identifier).collect(joining(","));
    connection.startStreaming(
        "START_REPLICATION SLOT \"%s\" LOGICAL %s (proto_version '1', publication_names '%s'%s)"
            .formatted(
                name,
                new Lsn(position),
                names.replace("'", "''"),
                connection.majorVersion() >= FIRST_VERSION_WITH_MESSAGES
                    ? ", messages 'true'"
                    : ""));
  }
}
