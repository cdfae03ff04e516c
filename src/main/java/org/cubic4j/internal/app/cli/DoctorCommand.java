package org.cubic4j.internal.app.cli;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.cubic4j.core.Backend;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.doctor.DeviceCheck;
import org.cubic4j.internal.app.doctor.Finding;
import org.cubic4j.internal.app.doctor.SelfCheck;
import org.cubic4j.internal.app.report.Platform;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Devices;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.buffer.DataType;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code doctor}. */
@Command(
        name = "doctor",
        description = {
            "Show the backend, BLAS, threads and memory, and check products and a short training run on them.",
            "With --backend cuda or --kernels portable, first compare every kernel, layer and method with the CPU's."
        })
final class DoctorCommand implements Callable<Integer> {
    private final Terminal terminal;
    private final BackendOptions backend;

    @Option(
            names = "--only",
            split = ",",
            paramLabel = "PART",
            description = "Only compare some of ${COMPLETION-CANDIDATES}.")
    private @Nullable List<DeviceCheck> only;

    @Option(names = "--list", description = "Print each comparison, and not only those that fail.")
    private boolean list;

    DoctorCommand(Terminal terminal, BackendOptions backend) {
        this.terminal = terminal;
        this.backend = backend;
    }

    @Override
    public Integer call() {
        Set<DeviceCheck> parts = parts();
        Platform.describe(backend.chosen()).forEach(terminal.out()::println);
        List<Finding> findings = new ArrayList<>();
        for (DeviceCheck part : parts) {
            DeviceCheck.TYPES.forEach(type -> findings.addAll(compare(part, type)));
        }
        if (only == null && findings.stream().allMatch(Finding::passed)) {
            for (Finding finding : SelfCheck.run(backend.chosen())) {
                terminal.out().println(finding.line());
                findings.add(finding);
            }
        }
        return findings.stream().allMatch(Finding::passed) ? CommandLine.ExitCode.OK : CommandLine.ExitCode.SOFTWARE;
    }

    private Set<DeviceCheck> parts() {
        if (backend.chosen() == Backend.AUTO || BackendOptions.isBuiltForCuda()) {
            if (only != null) {
                throw new BadInputException(
                        "--only compares with the CPU: give --backend cuda or --kernels portable, on the CPU build.");
            }
            return Set.of();
        } else if (only != null && only.isEmpty()) {
            throw new BadInputException("--only needs at least one value");
        }
        return only == null ? EnumSet.allOf(DeviceCheck.class) : EnumSet.copyOf(only);
    }

    private List<Finding> compare(DeviceCheck part, DataType type) {
        try (Device device = Devices.open(backend.chosen(), type)) {
            List<Finding> findings = part.run(device, finding -> {
                if (list || !finding.passed()) {
                    terminal.out().println(finding.line());
                }
            });
            terminal.out().println(part.summary(type, findings));
            return findings;
        }
    }
}
