package io.pgwire.impl.jit;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.impl.engine.BargingLock;
import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;

class MethodPaddingTest {
  @TempDir Path folder;

  static final class Sample implements IntUnaryOperator {
    @Override
    @NotInlined
    public int applyAsInt(int divisor) {
      nothing();
      try {
        return 12 / divisor;
      } catch (ArithmeticException byZero) {
        return unmarked();
      }
    }

    @NotInlined
    private static void nothing() {}

    private static int unmarked() {
      return -1;
    }
  }

  @Test
  void aPaddedClassIsVerifiedAndBehavesTheSame() throws Exception {
    Class<?> padded =
        MethodHandles.lookup().defineHiddenClass(pad(bytesOf(Sample.class)), true).lookupClass();
    IntUnaryOperator sample = (IntUnaryOperator) padded.getDeclaredConstructor().newInstance();

    assertThat(sample.applyAsInt(4)).isEqualTo(3);
    assertThat(sample.applyAsInt(0)).isEqualTo(-1);
  }

  @Test
  void onlyMarkedMethodsArePaddedAndOnlyOnce() throws IOException {
    assertThat(paddingIn(pad(pad(bytesOf(Sample.class)))))
        .isEqualTo(
            Map.of(
                "applyAsInt", MethodPadding.LONGEST_INLINED,
                "nothing", MethodPadding.LONGEST_INLINED));
  }

  @Test
  void theMavenBuildHasPaddedTheImplementation() throws IOException {
    assertThat(paddingIn(bytesOf(BargingLock.class))).containsOnlyKeys("lock");
  }

  private byte[] pad(byte[] classFile) throws IOException {
    Path file = Files.write(folder.resolve("Sample.class"), classFile);
    MethodPadding.main(new String[] {folder.toString()});
    return Files.readAllBytes(file);
  }

  private static byte[] bytesOf(Class<?> type) throws IOException {
    try (InputStream in =
        type.getResourceAsStream("/" + type.getName().replace('.', '/') + ".class")) {
      return in.readAllBytes();
    }
  }

  /** Returns the number of NOP instructions in each method that has any. */
  private static Map<String, Integer> paddingIn(byte[] classFile) {
    Map<String, Integer> counts = new HashMap<>();
    ClassVisitor counter =
        new ClassVisitor(Opcodes.ASM9) {
          @Override
          public MethodVisitor visitMethod(
              int access, String name, String descriptor, String signature, String[] exceptions) {
            return new MethodVisitor(api) {
              @Override
              public void visitInsn(int opcode) {
                if (opcode == Opcodes.NOP) {
                  counts.merge(name, 1, Integer::sum);
                }
              }
            };
          }
        };
    new ClassReader(classFile).accept(counter, 0);
    return counts;
  }
}
