package io.pgwire.test;

import static java.util.Objects.requireNonNullElse;

import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.LineNumberNode;
import org.objectweb.asm.tree.MethodNode;

/** A line of source. It is 0 if the class was compiled without line numbers. */
record Place(String file, int line, String method) {
  static Place of(ClassNode owner, MethodNode method, AbstractInsnNode instruction) {
    AbstractInsnNode at = instruction;
    while (at != null && !(at instanceof LineNumberNode)) {
      at = at.getPrevious();
    }
    String simpleName = owner.name.substring(owner.name.lastIndexOf('/') + 1);
    return new Place(
        requireNonNullElse(owner.sourceFile, simpleName + ".class"),
        at instanceof LineNumberNode number ? number.line : 0,
        method.name);
  }

  @Override
  public String toString() {
    return line > 0 ? file + ":" + line : file + ", in " + method;
  }
}
