package io.pgwire.impl.exchange;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.BackendMessage.EmptyQueryResponse;
import io.pgwire.impl.protocol.BackendMessage.RowDescription;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs any number of statements from one string. Their rows come as text. */
public final class SimpleQuery extends Exchange {
  private final String sql;
  private final List<StatementReply> replies = new ArrayList<>();
  private @Nullable StatementReply current;
  private int completed;
  private boolean answered;
  private volatile boolean discarded;

  public SimpleQuery(String sql) {
    this.sql = sql;
  }

  public List<StatementReply> replies() {
    return replies;
  }

  /** Returns how many statements succeeded before the error. */
  @Override
  public long failedIndex() {
    return completed;
  }

  @Override
  public void discardRows() {
    discarded = true;
    StatementReply arriving = current;
    if (arriving != null) {
      arriving.discard();
    }
    for (int i = 0; i < replies.size(); i++) {
      StatementReply reply = replies.get(i);
      if (reply != null) {
        reply.discard();
      }
    }
  }

  @Override
  protected int weight() {
    return sql.length();
  }

  @Override
  protected void write(Buffer out) {
    Frontend.query(out, sql);
  }

  @Override
  protected void accept(BackendMessage message) {
    switch (message) {
      case RowDescription described when current == null ->
          current = new StatementReply(described.columns(), StatementReply.ALL_ROWS);
      case DataRow row when current != null -> {
        if (discarded) {
          current.discard();
        }
        current.add(row);
      }
      case CommandComplete complete -> {
        StatementReply reply = current == null ? new StatementReply(List.of(), 0) : current;
        reply.completion = complete;
        completed++;
        answered = true;
        if (!discarded) {
          replies.add(reply);
        }
        current = null;
      }
      case EmptyQueryResponse ignored -> answered = true;
      default -> throw unexpected(message);
    }
  }

  @Override
  protected void onReadyForQuery(TransactionStatus status) {
    requireComplete(current == null && answered);
  }
}
