// SPDX-License-Identifier: GPL-2.0-only
/* Any bytes are refused with a cause, or become an ini file that loads. */
#include "config/config.h"
#include "config/decode.h"
#include "config/rtapp.h"
#include "fuzz/property.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct faults faults = { .path = "json" };
	char *text = decode_bytes(data, size, &faults);
	json_t *result = text ? rtapp_import(text, &faults) : NULL;
	json_t *ini = json_object_get(result, "ini");
	struct config config;

	REQUIRE(!faults.out_of_memory && !result == (faults.count > 0));
	if (result) {
		REQUIRE(config_parse(&config, "ini", json_string_value(ini),
				     json_string_length(ini), CONFIG_NO_FILES, stderr) == 0);
		REQUIRE(config.model.ntasks == json_array_size(json_object_get(result, "tasks")));
		config_free(&config);
	}
	json_decref(result);
	faults_free(&faults);
	free(text);
	return 0;
}
