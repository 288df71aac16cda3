package io.pgwire.impl.jit;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.objectweb.asm.AnnotationVisitor;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

/**
 * A step of the build: it replaces each {@code NotInlined} annotation with code that never runs,
 * behind the method's own. Classes that have missed the step behave the same, but warm up later.
 */
public final class MethodPadding extends ClassVisitor {
  /** HotSpot's FreqInlineSize: it inlines no method that has more bytes of code. */
  static final int LONGEST_INLINED = 325;

  private static final String ANNOTATION = "Lio/pgwire/impl/jit/NotInlined;";

  private boolean changed;

  private MethodPadding(ClassWriter writer) {
    super(Opcodes.ASM9, writer);
  }

  /** Takes the folder of the classes. */
  public static void main(String[] args) throws IOException {
    try (Stream<Path> files = Files.walk(Path.of(args[0]))) {
      for (Path file : files.filter(path -> path.toString().endsWith(".class")).toList()) {
        ClassWriter writer = new ClassWriter(0);
        MethodPadding padding = new MethodPadding(writer);
        new ClassReader(Files.readAllBytes(file)).accept(padding, 0);
        if (padding.changed) {
          Files.write(file, writer.toByteArray());
        }
      }
    }
  }

  @Override
  public MethodVisitor visitMethod(
      int access, String name, String descriptor, String signature, String[] exceptions) {
    return new MethodVisitor(
        api, super.visitMethod(access, name, descriptor, signature, exceptions)) {
      private boolean marked;

      @Override
      public AnnotationVisitor visitAnnotation(String type, boolean visible) {
        marked |= type.equals(ANNOTATION);
        return type.equals(ANNOTATION) ? null : super.visitAnnotation(type, visible);
      }

      @Override
      public void visitMaxs(int stack, int locals) {
        if (marked) {
          changed = true;
          // The verifier reads dead code too, so it needs a frame and a proper end.
          visitFrame(Opcodes.F_FULL, 0, null, 1, new Object[] {"java/lang/Throwable"});
          for (int i = 0; i < LONGEST_INLINED; i++) {
            visitInsn(Opcodes.NOP);
          }
          visitInsn(Opcodes.ATHROW);
        }
        super.visitMaxs(marked ? Math.max(1, stack) : stack, locals);
      }
    };
  }
}
