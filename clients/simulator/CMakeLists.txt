gfrx_library(gfrx_simulator . PUBLIC gfrx_analysis gfrx_conditioning gfrx_cli gfrx_config
  gfrx_sealing PRIVATE nlohmann_json::nlohmann_json)
