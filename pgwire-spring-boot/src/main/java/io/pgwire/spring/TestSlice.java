package io.pgwire.spring;

import io.pgwire.PgCodec;
import io.pgwire.PgJson;
import java.util.Set;
import org.springframework.boot.test.autoconfigure.TestSliceTestContextBootstrapper;
import org.springframework.boot.test.context.filter.annotation.StandardAnnotationCustomizableTypeExcludeFilter;

/** What Boot needs to start a {@link PgwireTest}. */
final class TestSlice {
  private TestSlice() {}

  static final class Bootstrapper extends TestSliceTestContextBootstrapper<PgwireTest> {}

  static final class Filter extends StandardAnnotationCustomizableTypeExcludeFilter<PgwireTest> {
    Filter(Class<?> testClass) {
      super(testClass);
    }

    @Override
    protected boolean isUseDefaultFilters() {
      return true;
    }

    /** Components that change how values are converted. */
    @Override
    protected Set<Class<?>> getKnownIncludes() {
      return Set.of(PgCodec.class, PgJson.class);
    }
  }
}
