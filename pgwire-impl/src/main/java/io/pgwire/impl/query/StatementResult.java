package io.pgwire.impl.query;

import io.pgwire.Column;
import io.pgwire.PgException;
import io.pgwire.Result;
import io.pgwire.impl.exchange.StatementReply;
import io.pgwire.impl.row.RowLayout;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** Decodes a reply on demand. */
@SuppressWarnings("NullAway") // a scalar that is NULL is null whatever T says, as Query documents
public record StatementResult<T extends @Nullable Object>(
    StatementReply reply, RowLayout layout, RowMapping<T> mapping) implements Result<T> {

  @Override
  public <R extends @Nullable Object> Result<R> as(Class<@NonNull R> type) {
    return new StatementResult<>(reply, layout, RowMapping.<R>to(type));
  }

  @Override
  public List<T> list() {
    return Collections.unmodifiableList(reply.all(mapping.readerAfterRun(layout)));
  }

  @Override
  public T one() {
    if (reply.rows() == 0) {
      throw new PgException(
          "P0002",
          "expected one row, but got none; use optional() if there may be none",
          null,
          true);
    }
    if (reply.rows() > 1) {
      throw new PgException(
          "P0003",
          "expected at most one row, but got " + reply.rows() + "; add LIMIT 1, or use list()",
          null,
          true);
    }
    return reply.first(mapping.readerAfterRun(layout));
  }

  @Override
  public Optional<@NonNull T> optional() {
    return reply.rows() == 0 ? Optional.empty() : Optional.ofNullable(one());
  }

  @Override
  public long count() {
    return reply.count();
  }

  @Override
  public String command() {
    return reply.command();
  }

  @Override
  public List<Column> columns() {
    return layout.columns();
  }

  @Override
  public String toString() {
    return command() + " " + count();
  }
}
