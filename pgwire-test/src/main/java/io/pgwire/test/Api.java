package io.pgwire.test;

import io.pgwire.Queryable;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;

/** The calls that the check follows. */
enum Api {
  SQL,
  BATCH,
  AS,
  /** Gives a query with the same SQL and the same mapping. */
  PASS_ON,
  /** Runs a query and reads no row. */
  EXECUTE,
  ONE,
  TRANSACTION,
  LIST_OF,
  MAP_OF,
  OTHER;

  static Api of(AbstractInsnNode instruction, StaticTypes types) {
    if (!(instruction instanceof MethodInsnNode call)) {
      return OTHER;
    }
    return switch (call.owner + "." + call.name) {
      case "io/pgwire/Query.as" -> AS;
      case "io/pgwire/Query.map", "io/pgwire/Query.timeout", "io/pgwire/Query.async" -> PASS_ON;
      case "io/pgwire/Query.execute", "io/pgwire/Query$Async.execute" -> EXECUTE;
      case "io/pgwire/Query.one", "io/pgwire/Query$Async.one" -> ONE;
      case "java/util/List.of", "java/util/Set.of", "java/util/Arrays.asList" -> LIST_OF;
      case "java/util/Map.of" -> MAP_OF;
      default -> ofClient(call, types);
    };
  }

  private static Api ofClient(MethodInsnNode call, StaticTypes types) {
    Api api =
        switch (call.name + call.desc) {
          case "sql(Ljava/lang/String;[Ljava/lang/Object;)Lio/pgwire/Query;" -> SQL;
          case "batch(Ljava/lang/String;Ljava/lang/Iterable;)J" -> BATCH;
          default -> call.name.equals("transaction") ? TRANSACTION : OTHER;
        };
    return api != OTHER
            && call.getOpcode() != Opcodes.INVOKESTATIC
            && types.isCallOn(Queryable.class, call)
        ? api
        : OTHER;
  }
}
