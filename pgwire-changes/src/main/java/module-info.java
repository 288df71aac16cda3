import org.jspecify.annotations.NullMarked;

/** Change streams for pgwire. Start at {@link io.pgwire.changes.Changes}. */
@NullMarked
module io.pgwire.changes {
  requires io.pgwire.impl;
  requires transitive io.pgwire;

  exports io.pgwire.changes;
}
