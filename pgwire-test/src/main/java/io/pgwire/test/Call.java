package io.pgwire.test;

import io.pgwire.Row;
import java.util.LinkedHashSet;
import java.util.Set;
import org.objectweb.asm.tree.MethodInsnNode;

/** One call of {@code sql} or {@code batch} in the bytecode, with all that may reach it. */
final class Call {
  /**
   * One way in which the query is run.
   *
   * @param rowClass what its rows are read as
   */
  record Use(Possible rowClass, boolean needsARow) {
    static final Possible AS_ROW = Possible.of(new Fact.Constant(Row.class));
    static final Use NO_MAPPING = new Use(AS_ROW, false);
  }

  final MethodInsnNode instruction;
  final Place place;
  final boolean isBatch;
  final Possible sql;

  /** The varargs, or a batch's rows. */
  final Possible arguments;

  /** Empty if the query is never run. */
  final Set<Use> uses = new LinkedHashSet<>();

  Call(MethodInsnNode instruction, Place place, Possible sql, Possible arguments) {
    this.instruction = instruction;
    this.place = place;
    this.isBatch = instruction.name.equals("batch");
    this.sql = sql;
    this.arguments = arguments;
    if (isBatch) {
      uses.add(Use.NO_MAPPING);
    }
  }

  boolean isOnPool() {
    return instruction.owner.equals("io/pgwire/PgPool");
  }
}
