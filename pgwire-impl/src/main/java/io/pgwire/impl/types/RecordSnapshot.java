package io.pgwire.impl.types;

import io.pgwire.PgException;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A record with copies of its mutable components, for a call that binds it later. */
public final class RecordSnapshot {
  private final Record original;
  private final @Nullable Object[] components;

  private RecordSnapshot(Record original, @Nullable Object[] components) {
    this.original = original;
    this.components = components;
  }

  /** Returns what to bind in place of a record: itself, if {@code copy} changes no component. */
  @SuppressWarnings("ReferenceEquality") // a copy equals its original
  public static Object of(Record record, UnaryOperator<Object> copy) {
    @Nullable Object[] components;
    try {
      components = Records.components(record);
    } catch (PgException closed) {
      return record; // binding reports this
    }
    boolean copied = false;
    for (int i = 0; i < components.length; i++) {
      Object component = components[i];
      components[i] = component == null ? null : copy.apply(component);
      copied |= components[i] != component;
    }
    return copied ? new RecordSnapshot(record, components) : record;
  }

  public Record original() {
    return original;
  }

  @Nullable Object[] components() {
    return components;
  }
}
