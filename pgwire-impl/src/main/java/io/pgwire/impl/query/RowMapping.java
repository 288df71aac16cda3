package io.pgwire.impl.query;

import io.pgwire.Row;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.row.RowReader;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** What a row becomes: a value of a class, passed through the user's functions if there are any. */
@SuppressWarnings({"unchecked", "NullAway"}) // NULL reaches a function as the query's null
public final class RowMapping<T extends @Nullable Object> {
  public static final RowMapping<Row> ROWS = to(Row.class);

  private final Class<?> type;
  private final @Nullable Function<Object, T> function;

  private RowMapping(Class<?> type, @Nullable Function<Object, T> function) {
    this.type = type;
    this.function = function;
  }

  public static <T extends @Nullable Object> RowMapping<T> to(Class<@NonNull T> type) {
    return new RowMapping<>(Objects.requireNonNull(type, "type"), null);
  }

  /** Whether values are copies of the bytes, made by no function that could have an effect. */
  boolean onlyDecodes() {
    return function == null && type != Row.class;
  }

  public <R extends @Nullable Object> RowMapping<R> then(Function<? super T, ? extends R> next) {
    Function<Object, R> last = (Function<Object, R>) Objects.requireNonNull(next, "mapper");
    return new RowMapping<>(type, function == null ? last : function.andThen(last));
  }

  /** Returns the reader for rows of this layout, or throws if the class does not fit them. */
  RowReader<T> reader(RowLayout layout) {
    return withFunction(layout.reader(type));
  }

  /** Like {@link #reader}, once the statement has run. */
  RowReader<T> readerAfterRun(RowLayout layout) {
    return withFunction(layout.readerAfterRun(type));
  }

  private RowReader<T> withFunction(RowReader<?> reader) {
    return function == null
        ? (RowReader<T>) reader
        : (data, offset) -> function.apply(reader.read(data, offset));
  }
}
