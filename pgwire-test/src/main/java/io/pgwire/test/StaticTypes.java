package io.pgwire.test;

import io.pgwire.impl.types.JavaType;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Finds the types that bytecode names. It loads classes, but initialises none. What it cannot load
 * is an Object.
 */
final class StaticTypes {
  private static final JavaType OBJECT = JavaType.of(Object.class);

  /** The signature of a type with one argument, which may have arguments of its own. */
  private static final Pattern ONE_ARGUMENT =
      Pattern.compile("L[^<]+<\\+?(\\[*L[^<;]+)(?:<[^<>]*>)?;>;");

  private final ClassLoader loader;
  private final Map<Type, Class<?>> loaded = new HashMap<>();
  private final Map<String, Optional<Method>> methods = new HashMap<>();

  StaticTypes(ClassLoader loader) {
    this.loader = loader;
  }

  Class<?> load(Type type) {
    return loaded.computeIfAbsent(
        type,
        same -> {
          try {
            return MethodType.fromMethodDescriptorString("()" + type.getDescriptor(), loader)
                .returnType();
          } catch (TypeNotPresentException | LinkageError missing) {
            return Object.class;
          }
        });
  }

  boolean canLoad(Type type) {
    return Type.getType(load(type)).equals(type);
  }

  JavaType of(Type type) {
    return JavaType.of(load(type));
  }

  boolean isCallOn(Class<?> receiver, MethodInsnNode call) {
    return receiver.isAssignableFrom(load(Type.getObjectType(call.owner)));
  }

  /** Returns the type with the argument of a signature such as that of {@code List<Order>}. */
  JavaType withArgument(Class<?> raw, String signature) {
    Matcher argument = ONE_ARGUMENT.matcher(signature);
    return argument.matches()
        ? new JavaType(raw, List.of(of(Type.getType(argument.group(1) + ";"))))
        : JavaType.of(raw);
  }

  JavaType ofField(FieldInsnNode field) {
    return generic(
        Type.getType(field.desc),
        () -> load(Type.getObjectType(field.owner)).getDeclaredField(field.name).getGenericType());
  }

  JavaType ofResult(MethodInsnNode call) {
    Type erased = Type.getReturnType(call.desc);
    return hasNoArguments(erased)
        ? of(erased)
        : generic(erased, () -> method(call.owner, call.name, call.desc).getGenericReturnType());
  }

  JavaType ofParameter(String owner, MethodNode method, int index) {
    return generic(
        Type.getArgumentTypes(method.desc)[index],
        () -> method(owner, method.name, method.desc).getGenericParameterTypes()[index]);
  }

  private boolean hasNoArguments(Type type) {
    return load(type).getTypeParameters().length == 0;
  }

  private JavaType generic(Type erased, Callable<java.lang.reflect.Type> declared) {
    try {
      JavaType type = hasNoArguments(erased) ? OBJECT : OBJECT.resolve(declared.call());
      return type.raw() == load(erased) ? type : of(erased);
    } catch (Exception | LinkageError notFound) {
      return of(erased);
    }
  }

  private Method method(String owner, String name, String descriptor) {
    return methods
        .computeIfAbsent(
            owner + "." + name + descriptor,
            same -> {
              Class<?> type = load(Type.getObjectType(owner));
              return Stream.concat(
                      Stream.of(type.getDeclaredMethods()), Stream.of(type.getMethods()))
                  .filter(
                      method ->
                          method.getName().equals(name)
                              && Type.getMethodDescriptor(method).equals(descriptor))
                  .findFirst();
            })
        .orElseThrow();
  }
}
