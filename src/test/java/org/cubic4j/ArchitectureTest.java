package org.cubic4j;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import org.deeplearning4j.optimize.Solver;
import org.deeplearning4j.optimize.api.ConvexOptimizer;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("org.cubic4j");

    private static final List<String> BOTTOM_UP = List.of(
            ".core",
            ".internal.io",
            ".internal.compute",
            ".internal.state",
            ".internal.objective",
            ".internal.spectrum",
            ".internal.subproblem",
            ".internal.method",
            ".internal.batch",
            ".internal.plan",
            ".internal.dl4j",
            ".internal.derivative",
            ".internal.problem",
            ".internal.sampling",
            ".internal.session",
            ".internal.training",
            ".internal.compare",
            "",
            ".internal.cluster",
            ".spark",
            ".internal.app.data",
            ".internal.app.reproduce",
            ".internal.app.doctor",
            ".internal.app.job",
            ".internal.app.bench",
            ".internal.app.report",
            ".internal.app.cli");

    private static String[] packages(int from, int to) {
        return BOTTOM_UP.subList(from, to).stream()
                .map(name -> "org.cubic4j" + (name.isEmpty() ? "" : name + ".."))
                .toArray(String[]::new);
    }

    @Test
    void aPackageUsesOnlyThoseBeforeIt() {
        noClasses()
                .that()
                .doNotHaveSimpleName("package-info")
                .should()
                .resideOutsideOfPackages(packages(0, BOTTOM_UP.size()))
                .check(CLASSES);
        for (int i = 1; i < BOTTOM_UP.size(); i++) {
            noClasses()
                    .that()
                    .resideInAnyPackage(packages(0, i))
                    .should()
                    .dependOnClassesThat()
                    .resideInAnyPackage(packages(i, BOTTOM_UP.size()))
                    .check(CLASSES);
        }
    }

    @Test
    void methodsAndPlansKnowNothingOfDl4j() {
        noClasses()
                .that()
                .resideInAnyPackage(packages(0, BOTTOM_UP.indexOf(".internal.dl4j")))
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.deeplearning4j..")
                .check(CLASSES);
    }

    @Test
    void theFastEngineAndTheSamplersKnowNothingOfDl4j() {
        noClasses()
                .that()
                .resideInAnyPackage("..passes", "..sampling")
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.deeplearning4j..")
                .check(CLASSES);
    }

    @Test
    void onlyTrainingImplementsDl4jsSolver() {
        classes()
                .that()
                .areAssignableTo(ConvexOptimizer.class)
                .or()
                .areAssignableTo(Solver.class)
                .should()
                .resideInAPackage("..training")
                .check(CLASSES);
    }

    @Test
    void onlyTheKernelsTouchNativeMemory() {
        noClasses()
                .that()
                .resideOutsideOfPackage("..compute..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.bytedeco..", "com.sun.jna..")
                .check(CLASSES);
    }

    @Test
    void onlyComputeKnowsWhichDeviceIsInUse() {
        noClasses()
                .that()
                .resideInAnyPackage(
                        packages(BOTTOM_UP.indexOf(".internal.state"), BOTTOM_UP.indexOf(".internal.app.data")))
                .should()
                .dependOnClassesThat()
                .haveNameMatching(".*\\.(Cpu|Cuda|Nd4j)Device")
                .check(CLASSES);
    }

    @Test
    void theLibraryNeedsNoOptionalDependency() {
        noClasses()
                .that()
                .resideInAnyPackage(packages(0, BOTTOM_UP.indexOf(".internal.app.data")))
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "picocli..",
                        "org.knowm..",
                        "me.tongfei..",
                        "ch.qos..",
                        "org.datavec..",
                        "org.nd4j.linalg.cpu..")
                .check(CLASSES);
    }

    @Test
    void onlyTheSparkPackagesAndTwoClassesOfTheCommandLineNeedSpark() {
        noClasses()
                .that()
                .resideOutsideOfPackages("..cluster", "..spark")
                .and()
                .haveNameNotMatching(".*\\.Spark(Job|Setup)")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.apache.spark..", "org.apache.hadoop..", "scala..")
                .check(CLASSES);
    }

    @Test
    void thePortableKernelsTouchNoPointer() {
        noClasses()
                .that()
                .haveNameMatching(".*\\.(Nd4jDevice|ArrayTerms|Transfers|Operand|Matrix)(\\$.*)?")
                .should()
                .dependOnClassesThat()
                .haveNameMatching("org\\.bytedeco\\..*|.*\\.(HostMemory|Blas)")
                .check(CLASSES);
    }

    // Otherwise Transfers could miss a read.
    @Test
    void stepsReachArraysOnlyThroughTheKernels() {
        noClasses()
                .that()
                .resideInAnyPackage("..method..", "..passes", "..objective")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage("org.nd4j.linalg.api.ndarray", "org.nd4j.linalg.factory")
                .check(CLASSES);
    }

    @Test
    void nothingOpensAJlineTerminalWhichWouldTakeOverCtrlC() {
        noClasses()
                .should()
                .dependOnClassesThat()
                .haveNameMatching("org\\.jline\\..*|.*ConsoleProgressBarConsumer")
                .check(CLASSES);
    }
}
