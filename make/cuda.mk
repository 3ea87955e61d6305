# The CUDA back end, where nvcc is found; and the same sources on the tests' stand-in for CUDA.
CUDA_SOURCES := $(wildcard tools/lib/cuda/*.cu)
CUDA_LANGUAGE := -std=c++17 -D_DEFAULT_SOURCE -Itools/lib
CUDA_WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wno-missing-field-initializers

ifneq ($(NVCC),)
# Machine code serves later minor versions too, so these cover all that nvcc offers from Turing up.
# The driver compiles the PTX for anything newer.
CUDA_ARCHS ?= $(filter sm_75 sm_86 sm_89 sm_%0,$(filter-out sm_50 sm_60 sm_70,$(shell $(NVCC) --list-gpu-code)))

# Where cuBLAS is: in NVIDIA's own layout, or in conda's. Debian's is in the loader's usual path.
CUDA_ROOTS = $(foreach nvcc,$(shell command -v $(firstword $(NVCC))),$(dir $(realpath $(nvcc)) $(nvcc)))
CUDA_LIBRARIES = $(realpath $(dir $(firstword $(wildcard $(foreach root,$(CUDA_ROOTS),$(foreach folder,\
                     lib64 targets/$(MACHINE)-linux/lib targets/sbsa-linux/lib lib,$(root)../$(folder)/libcublas.so))))))

# As on the CPU, the source alone decides every rounding, and denormals are flushed.
NVCC_FLAGS := $(CUDA_LANGUAGE) -O2 --extended-lambda --fmad=false --ftz=true -Xptxas --warn-on-spills \
              -Xcompiler -fPIC,-fvisibility=hidden,-Wall,-Wextra,-Wno-missing-field-initializers \
              -gencode 'arch=compute_75,code=[$(subst $() ,$(comma),$(strip $(CUDA_ARCHS) compute_75))]'
$(call stamp,$(BUILD)/cuda-flags,$(NVCC) $(NVCC_FLAGS) $(CUDA_SOURCES))

# nvcc takes longer over its own headers than over a file of ours, so it gets them all as one.
$(BUILD)/cuda/all.cu: $(BUILD)/cuda-flags
	@mkdir -p $(@D) && printf '#include "%s"\n' $(CUDA_SOURCES:tools/lib/%=%) > $@

# What it says is kept beside the object, where a test looks for warnings and spills.
$(BUILD)/cuda/all.o: $(BUILD)/cuda/all.cu | $(AFTER_SETUP)
	$(call announce,NVCC)$(NVCC) $(NVCC_FLAGS) -MMD -MP -c $< -o $@ > $@.log 2>&1; \
	    status=$$?; cat $@.log; exit $$status

$(BIN)/$(PLUGIN): $(BUILD)/cuda/all.o
	$(call announce,LINK)$(NVCC) -shared -arch=sm_75 --no-device-link $^ -lcublas -lcufft -lcusolver \
	    -Xlinker --no-undefined $(if $(CUDA_LIBRARIES),-L$(CUDA_LIBRARIES) -Xlinker -rpath=$(CUDA_LIBRARIES)) -o $@

build: $(BIN)/$(PLUGIN)
$(if $(GPU),$(PROGRAMS)): | $(BIN)/$(PLUGIN)
else
$(BIN)/$(PLUGIN):
	@echo "make: the GPU's back end needs nvcc here, from CUDA 12.1 or later; or DEVICE=cpu does without" >&2; exit 1
endif

# The stand-in takes the driver's name, so that LD_LIBRARY_PATH is all it takes to install it.
STAND_IN := $(BUILD)/stand-in
STAND_IN_SOURCES := $(wildcard tests/gpu/stand-in/*.cpp)
STAND_IN_LANGUAGE := $(CUDA_LANGUAGE) -isystem tests/gpu/stand-in -ffp-contract=off -fPIC
compile_cxx = $(CXX) $(STAND_IN_LANGUAGE) $(CUDA_WARNINGS) $(CFLAGS) $(INCLUDES) -MD -MP -x c++ -c $< -o $@

$(STAND_IN)/%.o: tools/lib/cuda/%.cu $(BUILD)/configured
	$(call announce,CXX)$(compile_cxx)

$(STAND_IN)/driver/%.o: tests/gpu/stand-in/%.cpp $(BUILD)/configured
	$(call announce,CXX)$(compile_cxx)

$(STAND_IN)/libcuda.so.1: $(STAND_IN_SOURCES:tests/gpu/stand-in/%.cpp=$(STAND_IN)/driver/%.o)
	$(call announce,LINK)$(CXX) $(CFLAGS) -shared -Wl,-soname,$(@F) $^ $$(pkg-config --libs openblas fftw3f) -o $@

$(STAND_IN)/$(PLUGIN): $(CUDA_SOURCES:tools/lib/cuda/%.cu=$(STAND_IN)/%.o) $(STAND_IN)/libcuda.so.1
	$(call announce,LINK)$(CXX) $(CFLAGS) -shared $^ -o $@

.PHONY: stand-in
stand-in: $(PROGRAMS) $(BUILD)/gpu-check $(STAND_IN)/$(PLUGIN)
	@cp $(STAND_IN)/$(PLUGIN) $(BIN)
