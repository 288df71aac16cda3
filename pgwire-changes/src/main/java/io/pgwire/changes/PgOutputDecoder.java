package io.pgwire.changes;

import java.time.Instant;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Turns the CopyData of one connection into events: keepalives, and the messages of pgoutput's
 * version 1, with values as text. Only the receiver uses it, and it does no I/O of its own.
 */
final class PgOutputDecoder {
  private final ColumnTypes types;
  private final Progress progress;
  private final ObjIntConsumer<ChangeEvent> events;
  private final Relations relations;

  /** The server's clock in the last message. */
  private long sendTime;

  private int messageSize;
  private boolean inTransaction;
  private Instant commitTime = Instant.MIN;

  /**
   * Held back until the transaction's first change, since servers before 15 send empty ones too.
   */
  private @Nullable Begin heldBegin;

  /** {@code events} also gets about how many bytes each event holds. */
  PgOutputDecoder(ColumnTypes types, Progress progress, ObjIntConsumer<ChangeEvent> events) {
    this.types = types;
    this.relations = new Relations(types);
    this.progress = progress;
    this.events = events;
  }

  boolean isInTransaction() {
    return inTransaction;
  }

  void decode(byte[] bytes, int offset, int length) {
    MessageCursor in = new MessageCursor(bytes, offset, length);
    messageSize = length;
    switch (in.uint8()) {
      case 'w' -> xLogData(in);
      case 'k' -> keepalive(in);
      default -> throw MessageCursor.malformed("is of an unknown kind");
    }
    in.requireEnd();
  }

  /** Gives the consumer an empty transaction if it has to store the progress of an idle stream. */
  void showIdleProgress() {
    if (!inTransaction && progress.needsIdleCommit()) {
      events.accept(Begin.endingAt(progress.received(), MessageCursor.instant(sendTime), false), 0);
      events.accept(progress.commit(progress.received()), 0);
    }
  }

  private void keepalive(MessageCursor in) {
    long position = in.int64();
    sendTime = in.int64();
    if (!inTransaction) {
      progress.pass(position);
    }
    if (in.uint8() != 0) {
      progress.requestReply(position);
    }
  }

  private void xLogData(MessageCursor in) {
    in.skip(16); // two positions, which in a logical stream are neither unique nor rising
    sendTime = in.int64();
    if (in.atEnd()) {
      return; // older servers send this in place of an Origin whose name they cannot find
    }
    switch (in.uint8()) {
      case 'B' -> begin(in);
      case 'C' -> commit(in);
      case 'R' -> relations.describe(in.int32(), Relation.read(in));
      case 'Y' -> type(in.int32(), in.cString(), in.cString());
      case 'O' -> origin(in);
      case 'I' -> insert(in.int32(), in);
      case 'U' -> update(in.int32(), in);
      case 'D' -> delete(in.int32(), in);
      case 'T' -> truncate(in);
      case 'M' -> message(in);
      default -> throw MessageCursor.malformed("is not of pgoutput's version 1");
    }
  }

  private void begin(MessageCursor in) {
    long commitStart = in.int64();
    commitTime = MessageCursor.instant(in.int64());
    open(new Begin(Integer.toUnsignedLong(in.int32()), commitTime, commitStart, false));
  }

  private void open(Begin begin) {
    if (inTransaction) {
      throw MessageCursor.malformed("begins a transaction inside another");
    }
    inTransaction = true;
    heldBegin = begin;
  }

  private void commit(MessageCursor in) {
    in.skip(1 + 8);
    long end = in.int64();
    in.skip(8);
    close(end);
  }

  private void close(long end) {
    requireTransaction();
    inTransaction = false;
    if (heldBegin == null) {
      events.accept(progress.commit(end), 0);
    } else {
      heldBegin = null;
      progress.pass(end);
    }
  }

  private void emit(ChangeEvent change) {
    requireTransaction();
    if (heldBegin != null) {
      events.accept(heldBegin, 0);
      heldBegin = null;
    }
    events.accept(change, messageSize);
  }

  private void requireTransaction() {
    if (!inTransaction) {
      throw MessageCursor.malformed("came outside a transaction");
    }
  }

  private void type(int oid, String schema, String name) {
    if (schema.isEmpty()) {
      types.noteBuiltInBase(oid, name);
    }
  }

  private static void origin(MessageCursor in) {
    in.skip(8);
    in.cString();
  }

  private void insert(int oid, MessageCursor in) {
    TableRows table = relations.changed(oid, commitTime);
    Tuple row = newTuple(in.uint8(), table, in);
    emit(table.insert(row));
  }

  private void update(int oid, MessageCursor in) {
    TableRows table = relations.changed(oid, commitTime);
    int kind = in.uint8();
    Tuple old = kind == 'N' ? null : oldTuple(kind, table, in);
    Tuple row = newTuple(old == null ? kind : in.uint8(), table, in);
    emit(table.update(old, row));
  }

  private void delete(int oid, MessageCursor in) {
    TableRows table = relations.changed(oid, commitTime);
    Tuple old = oldTuple(in.uint8(), table, in);
    emit(table.delete(old));
  }

  private void truncate(MessageCursor in) {
    int count = in.int32();
    in.skip(1); // CASCADE, whose tables are all listed, and RESTART IDENTITY
    for (int i = 0; i < count; i++) {
      emit(new Truncate(relations.truncated(in.int32())));
    }
  }

  /**
   * One that is not transactional gets a Begin and a Commit, so that consumers acknowledge it as
   * they do the rest.
   */
  private void message(MessageCursor in) {
    boolean transactional = (in.uint8() & 1) != 0;
    long end = in.int64();
    LogicalMessage message = new LogicalMessage(in.cString(), in.copy(in.int32()), transactional);
    if (transactional) {
      emit(message);
    } else {
      open(Begin.endingAt(end, MessageCursor.instant(sendTime), false));
      emit(message);
      close(end);
    }
  }

  private static Tuple newTuple(int kind, TableRows table, MessageCursor in) {
    if (kind != 'N') {
      throw MessageCursor.malformed("has no new row");
    }
    return table.readTuple(in);
  }

  private static Tuple oldTuple(int kind, TableRows table, MessageCursor in) {
    if (kind != 'K' && kind != 'O') {
      throw MessageCursor.malformed("has no old row");
    }
    Tuple old = table.readTuple(in);
    if (kind == 'K') {
      old.takeNullsAsUnsent();
    }
    return old;
  }
}
