package io.pgwire.impl.exchange;

import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.BindComplete;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.BackendMessage.EmptyQueryResponse;
import io.pgwire.impl.protocol.BackendMessage.NoData;
import io.pgwire.impl.protocol.BackendMessage.ParameterDescription;
import io.pgwire.impl.protocol.BackendMessage.ParseComplete;
import io.pgwire.impl.protocol.BackendMessage.RowDescription;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A statement with its encoded arguments and, once it has run, its reply. An {@link Execute} runs a
 * linked list of them, and hands them from thread to thread as any exchange does.
 */
public class BoundStatement extends StatementReply {
  private ServerStatement statement;
  private final Buffer arguments;
  private List<ServerStatement> toRevalidate = List.of();
  private boolean bindComplete;

  /** Whether this run's Parse leaves the statement on the server. */
  private boolean givesName;

  @Nullable BoundStatement next;

  /**
   * Pairs a statement with its encoded arguments.
   *
   * @param arguments the part of Bind that follows the names
   * @param columns the columns expected, in the formats asked for
   */
  public BoundStatement(
      ServerStatement statement, Buffer arguments, List<Field> columns, int rowsToKeep) {
    super(columns, rowsToKeep);
    this.statement = statement;
    this.arguments = arguments;
  }

  public ServerStatement statement() {
    return statement;
  }

  /** See {@link ServerStatement#onPrimary}. Call before submitting. */
  public void stayOnPrimary() {
    statement = statement.onPrimary();
  }

  /** Makes {@code following} run after this, and returns it. */
  public BoundStatement then(BoundStatement following) {
    next = following;
    return following;
  }

  /**
   * Has the server check other statements first, so that it refuses a stale one before any runs.
   */
  public void revalidateFirst(List<ServerStatement> statements) {
    toRevalidate = statements;
  }

  /**
   * Lets a Parse with the run find more or fewer columns, which the server refuses if each has a
   * format of its own. Call before submitting.
   */
  public void acceptOtherColumns() {
    if (!statement.isNamed() && !columns.isEmpty() && columns.stream().allMatch(Field::binary)) {
      arguments.truncate(arguments.size() - 2 - 2 * columns.size());
      arguments.int16(1).int16(1);
    }
  }

  /** Whether rows are ready for its caller to decode while it waits. */
  boolean hasWork() {
    return false;
  }

  /** Decodes some of those rows, on the caller's thread. */
  void work() {}

  /** Reuses the buffer of the arguments for the first row, as they have been written by then. */
  @Override
  byte[] newChunk(int size) {
    return rows() == 1 && size <= arguments.array().length && arguments.size() < 256
        ? arguments.array()
        : super.newChunk(size);
  }

  boolean isBindComplete() {
    return bindComplete;
  }

  int weight() {
    return arguments.size();
  }

  void writeBind(Buffer out, byte[] portal, Exchange run) {
    for (int i = 0; i < toRevalidate.size(); i++) {
      if (toRevalidate.get(i).isNamed()) {
        Frontend.describeStatement(out, toRevalidate.get(i).name());
      }
    }
    boolean parses = !statement.isNamed();
    byte[] name = parses ? statement.parse(out, run) : statement.name();
    givesName = parses && name.length > 0;
    Frontend.bind(out, portal, name, arguments.array(), 0, arguments.size());
    if (parses || statement.mayHaveOtherColumns()) {
      Frontend.describePortal(out, portal); // a new parse may have found other columns
    }
  }

  /** Takes a message of the reply, and returns whether it was the last. */
  boolean accept(BackendMessage message) {
    switch (message) {
      case DataRow row -> add(row);
      case BindComplete ignored -> bindComplete = true;
      case CommandComplete complete -> completion = complete;
      case EmptyQueryResponse ignored -> completion = EMPTY_QUERY;
      case ParseComplete ignored -> {}
      case ParameterDescription ignored when !bindComplete -> {}
      case RowDescription ignored when !bindComplete -> {}
      case NoData ignored when !bindComplete -> {}
      case RowDescription described when rows() == 0 -> described(described.columns());
      case NoData ignored when rows() == 0 -> described(List.of());
      default -> throw ProtocolException.unexpected(message, "in answer to a statement");
    }
    return completion != null;
  }

  private void described(List<Field> found) {
    columns = found;
    if (givesName) {
      statement.parsedWith(found);
    }
  }
}
