package io.pgwire.changes;

import static java.util.Objects.requireNonNull;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.changes.StreamSpec.Flag;
import java.util.OptionalLong;

/**
 * Says which changes to stream, and from where. It is immutable: each method returns a new one.
 *
 * {@snippet :
 * try (ChangeStream changes = Changes.of(url).publication("shop").slot("search").open()) {
 *   for (ChangeEvent event : changes) {
 *     switch (event) {
 *       case Insert insert -> index.put(insert.row().as(Order.class));
 *       case Commit commit -> commit.acknowledge();
 *       default -> {}
 *     }
 *   }
 * }
 * }
 *
 * <p>The server needs PostgreSQL 12 or later and {@code wal_level=logical}, and the role needs
 * {@code REPLICATION}.
 */
public final class Changes {
  private final StreamSpec spec;

  private Changes(StreamSpec spec) {
    this.spec = spec;
  }

  /**
   * Starts from a connection string, as {@link PgConfig#parse} reads it.
   *
   * @throws PgException if the string is invalid
   */
  public static Changes of(String connectionString) {
    return of(PgConfig.parse(connectionString));
  }

  /**
   * Starts from a configuration. Its codecs and JSON hook apply, but not its on-connect hook,
   * observers or pool options.
   */
  public static Changes of(PgConfig config) {
    return new Changes(StreamSpec.of(requireNonNull(config, "config")));
  }

  /**
   * Adds a publication, whose tables are streamed. It must exist before the slot does.
   *
   * @param name as in {@code pg_publication}, so in lower case unless it was created in quotes
   */
  public Changes publication(String name) {
    var unused = Pg.identifier(name); // refuses what cannot be a name
    return new Changes(spec.withPublication(name));
  }

  /**
   * Has {@link #open} fail unless a table's changes will arrive under its name. That catches a
   * table that nobody has published, and one that is published under the names of its partitions.
   * If the table is later replaced or leaves its publication, the stream ends with a {@link
   * SlotLostException}.
   *
   * @param table as in SQL, such as {@code orders} or {@code sales."Orders"}
   */
  public Changes requireTable(String table) {
    return new Changes(spec.withRequiredTable(requireNonNull(table, "table")));
  }

  /**
   * Names a durable slot, which {@link #open} creates if there is none. The server keeps all WAL
   * that the slot has not confirmed, even while nobody reads it, until {@link #dropSlot}.
   *
   * <p>Without this the slot is temporary: the stream starts with the next commit, and a reconnect
   * gives a {@link ChangeGap}.
   *
   * @throws PgException unless the name has 1 to 63 of {@code a-z}, {@code 0-9} and {@code _}
   */
  public Changes slot(String name) {
    if (!name.matches("[a-z0-9_]{1,63}")) {
      throw new PgException(
          "42602", "\"%s\" cannot name a slot; use 1 to 63 of a-z, 0-9 and _".formatted(name));
    }
    return new Changes(spec.withSlot(name));
  }

  /**
   * Has {@link #open} throw a {@link SlotLostException} if the slot does not exist, where it would
   * create one and miss all that came before. Create the slot once, with a stream that lacks this.
   */
  public Changes requireSlot() {
    return new Changes(spec.with(Flag.REQUIRE_SLOT));
  }

  /**
   * Has {@link #open} wait for as long as another consumer has the slot or the server is away, as a
   * spare instance should. Only {@code query_timeout} or an interrupt ends that wait.
   */
  public Changes waitForSlot() {
    return new Changes(spec.with(Flag.WAIT_FOR_SLOT));
  }

  /**
   * Has a new slot begin with the rows that exist, as one transaction of inserts whose {@link
   * Begin#isSnapshot} is true. Changes follow with no gap or overlap. Until that transaction is
   * acknowledged, a new stream starts with a snapshot again.
   */
  public Changes snapshot() {
    return new Changes(spec.with(Flag.SNAPSHOT));
  }

  /**
   * Marks the slot for failover, so that a standby with {@code sync_replication_slots} keeps a copy
   * of it. It needs PostgreSQL 17 or later, and the stream then runs only on a primary.
   */
  public Changes failover() {
    return new Changes(spec.with(Flag.FAILOVER));
  }

  /**
   * Resumes exactly after a commit, for a sink that stores {@link Commit#position} together with
   * its data. Use it from the first run on, with {@link Lsn#ZERO}; that also calls for the {@link
   * #snapshot}, if one is asked for.
   *
   * <p>The slot then never passes what was acknowledged, so that {@link #open} can tell when
   * changes are missing. Idle progress arrives as an empty transaction, to be stored and
   * acknowledged like any other.
   */
  public Changes after(Lsn position) {
    return new Changes(spec.withPosition(requireNonNull(position, "position")));
  }

  /**
   * Connects, and returns once every later commit is sure to be in the stream. Creating a slot
   * waits for the write transactions that are running; {@code query_timeout} or an interrupt ends
   * that wait.
   *
   * @throws SlotLostException if the slot cannot give all the changes that are due
   * @throws PgException if no server answers, the server is not set up as this needs, or another
   *     consumer still has the slot after {@code connect_timeout}; see {@link #waitForSlot}
   */
  public ChangeStream open() {
    if (spec.publications().isEmpty()) {
      throw new PgException("22023", "name what to stream with publication(...)");
    } else if (spec.storesPositions()) {
      slotFor("after(...)");
    } else if (spec.has(Flag.FAILOVER)) {
      slotFor("failover()");
    } else if (spec.has(Flag.REQUIRE_SLOT)) {
      slotFor("requireSlot()");
    }
    return ChangeStream.open(spec);
  }

  /**
   * Returns how many bytes of WAL the slot has yet to confirm, or empty if there is no such slot.
   * It asks on a connection of its own, so it works with or without an open stream.
   *
   * @throws SlotLostException if the server has invalidated the slot
   */
  public OptionalLong lag() {
    String slot = slotFor("lag()");
    return new Server(spec).ask(connection -> new Slots(connection).lag(slot));
  }

  /**
   * Drops the slot, which frees its WAL and forgets the changes that it held.
   *
   * @return false if there was no such slot
   * @throws PgException if a stream has the slot open
   */
  public boolean dropSlot() {
    String slot = slotFor("dropSlot()");
    return new Server(spec).ask(connection -> new Slots(connection).drop(slot));
  }

  private String slotFor(String method) {
    String slot = spec.slot();
    if (slot == null) {
      throw new PgException("22023", method + " needs a durable slot; name it with slot(...)");
    }
    return slot;
  }
}
