package io.pgwire.changes;

import static io.pgwire.changes.ServerConnection.text;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import io.pgwire.Row;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Which WAL a server has. After a failover or a restore, a position may mean something else than it
 * did.
 */
record WalHistory(String systemId, long timeline, long end, boolean standby) {
  static WalHistory of(ServerConnection connection) {
    boolean standby =
        connection.query("select pg_catalog.pg_is_in_recovery()").getFirst().getBoolean(0);
    Row row = connection.query("IDENTIFY_SYSTEM").getFirst();
    return new WalHistory(text(row, 0), row.getLong(1), Lsn.parse(text(row, 2)).value(), standby);
  }

  /**
   * Throws unless this server has all the WAL that the stream has had.
   *
   * @param earlier the history of the stream's last connection, if it had one
   */
  void requireIncludes(
      long position, @Nullable WalHistory earlier, ServerConnection connection, String slot) {
    if (earlier != null && !earlier.systemId.equals(systemId)) {
      throw SlotLostException.reopen(
          slot, "is now on another database system", "pg_upgrade has carried it over");
    }
    // A standby may have changed its timeline while it streamed.
    boolean forked = earlier != null && !earlier.standby && earlier.timeline != timeline;
    long shared =
        earlier != null && forked ? forks(connection).getOrDefault(earlier.timeline, 0L) : end;
    if (position > shared) {
      String problem =
          "is on a server that has the stream's WAL only up to %s, not %s"
              .formatted(new Lsn(shared), new Lsn(position));
      throw standby && !forked
          ? new PgException(
              Errors.CANNOT_CONNECT_NOW,
              "the slot " + problem + "; wait for the standby to catch up")
          : SlotLostException.rebuild(slot, problem + ", as after a failover or a restore");
    }
  }

  /**
   * For a position that an earlier process has stored, with no timeline. If the server's history
   * forks between the slot and that position, it may be a position of WAL that this server never
   * had.
   */
  void requireNoForkBetween(
      long confirmed, long position, ServerConnection connection, String slot) {
    for (long fork : forks(connection).values()) {
      if (confirmed <= fork && fork < position) {
        throw SlotLostException.rebuild(
            slot,
            "is behind a failover at %s, which the position %s is past"
                .formatted(new Lsn(fork), new Lsn(position)),
            "If the sink got that position from the new primary, run pg_replication_slot_advance('%s', '%s') and retry"
                .formatted(slot, new Lsn(position)));
      }
    }
  }

  /** Returns where this server's history leaves each earlier timeline. */
  private Map<Long, Long> forks(ServerConnection connection) {
    if (timeline == 1) {
      return Map.of();
    }
    Object file = connection.query("TIMELINE_HISTORY " + timeline).getFirst().get(1);
    String lines =
        file instanceof byte[] bytes
            ? new String(bytes, UTF_8)
            : String.valueOf(file); // older servers call it bytea
    return lines
        .lines()
        .map(line -> line.split("\t", 3))
        .filter(fields -> fields.length > 1 && fields[0].matches("[0-9]+"))
        .collect(
            Collectors.toMap(
                fields -> Long.valueOf(fields[0]), fields -> Lsn.parse(fields[1]).value()));
  }
}
