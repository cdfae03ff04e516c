package org.cubic4j;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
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
            ".internal.network",
            ".internal.derivative",
            ".internal.problem",
            ".internal.sampling",
            ".internal.training",
            "",
            ".internal.cluster",
            ".spark",
            ".internal.data",
            ".internal.experiment",
            ".internal.report",
            ".internal.cli");

    private static String[] packages(int from, int to) {
        return BOTTOM_UP.subList(from, to).stream()
                .map(name -> "org.cubic4j" + (name.isEmpty() ? "" : name + ".."))
                .toArray(String[]::new);
    }

    @Test
    void aPackageUsesOnlyThoseBeforeIt() {
        noClasses()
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
    void methodsKnowNothingOfDl4j() {
        noClasses()
                .that()
                .resideInAnyPackage(packages(0, BOTTOM_UP.indexOf(".internal.network")))
                .should()
                .dependOnClassesThat()
                .resideInAPackage("org.deeplearning4j..")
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
                .resideInAnyPackage(packages(BOTTOM_UP.indexOf(".internal.state"), BOTTOM_UP.indexOf(".internal.data")))
                .should()
                .dependOnClassesThat()
                .haveNameMatching(".*\\.(Cpu|Cuda|Nd4j)Device")
                .check(CLASSES);
    }

    @Test
    void theLibraryNeedsNoOptionalDependency() {
        noClasses()
                .that()
                .resideInAnyPackage(packages(0, BOTTOM_UP.indexOf(".internal.data")))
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
