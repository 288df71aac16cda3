package io.pgwire.impl.cache;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.types.TimeFormats;
import io.pgwire.impl.types.TypeCatalog;
import java.util.concurrent.atomic.AtomicReference;

/**
 * The types that one connection has looked up, since the schema last changed. A pool's connections
 * do not share them: an OID means something only in one cluster, and the next connection may reach
 * another. Any thread may use it.
 */
public final class SessionTypes {
  private record Known(Object schemaVersion, TypeCatalog catalog) {}

  private final SchemaCache schema;
  private final TimeFormats times;
  private final AtomicReference<Known> known;

  public SessionTypes(SchemaCache schema, TimeFormats times) {
    this.schema = schema;
    this.times = times;
    this.known = new AtomicReference<>(new Known(schema.version(), unshared()));
  }

  public TypeCatalog current() {
    Known last = requireNonNull(known.get());
    if (last.schemaVersion.equals(schema.version())) {
      if (!last.catalog.isOutdated()) {
        return last.catalog;
      }
      schema.changed();
    }
    known.compareAndSet(last, new Known(schema.version(), unshared()));
    return requireNonNull(known.get()).catalog;
  }

  /** Returns a catalog that has learnt nothing, and that nobody else uses. */
  public TypeCatalog unshared() {
    return schema.newCatalog(times);
  }
}
